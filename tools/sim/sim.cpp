#include "tools/sim/sim.hpp"

#include <fmt/format.h>

#include <thread>

#include "config/config.hpp"
#include "phy/dsp/text.hpp"
#include "tools/common/canvas.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/record.hpp"
#include "tools/sim/plot.hpp"

namespace nrphy {
namespace {

constexpr double kTargetBler = 0.01;
constexpr const char* kRow = "{:>8} {:>8} {:>10} {:>8} {:>10} {:>22} {:>6}";

/// One curve's experiments, one for each thread.
struct Mode {
  std::string label;
  std::vector<std::unique_ptr<Experiment>> experiments;

  /// What turns Es/N0 into the SNR at equal energy for each message bit.
  std::optional<double> ebn0_of(double snr_db) const {
    const std::optional<double> bits = experiments.front()->bits_per_element();
    return bits ? std::optional(snr_db - power_to_db(*bits)) : std::nullopt;
  }
};

/// A name without a dot is that of a flag.
std::string as_assignment(const SimOptions& options, const std::string& text) {
  const std::string key = text.substr(0, text.find('='));
  if (key.find('.') != std::string::npos) return text;
  std::vector<std::string> names;
  for (const SimFlag& flag : options.simulation->flags) names.emplace_back(flag.name);
  if (std::ranges::count(names, key) == 0)
    throw InputError(
        fmt::format("--compare: {} is not a key. Use a configuration key, or {}", in_quotes(key), one_of(names)));
  std::string assignment = "sim." + text;

  std::replace(assignment.begin(), assignment.begin() + 4 + std::ssize(key), '-', '_');
  return assignment;
}

Mode mode_of(const SimOptions& options, const std::string& comparison) {
  std::vector<std::string> overrides = options.overrides;
  for (const std::string& flag : options.flags) overrides.push_back(as_assignment(options, flag));
  for (const std::string& each : split(comparison, ";")) overrides.push_back(as_assignment(options, each));
  const Scenario scenario = read_scenario(document_of(options.config, overrides));

  Mode mode{comparison, {}};
  if (comparison.empty())
    mode.label = options.overrides.empty() ? "standard" : fmt::format("{}", fmt::join(options.overrides, "; "));
  const unsigned threads = options.threads > 0 ? options.threads : std::max(1U, std::thread::hardware_concurrency());
  while (mode.experiments.size() < threads) mode.experiments.push_back(options.simulation->make(scenario));
  return mode;
}

void show_bar(const Mode& mode, const Point& point, const StopRule& stop) {
  constexpr int kCells = 30;
  const double done = std::max(static_cast<double>(point.errors) / static_cast<double>(stop.errors),
                               static_cast<double>(point.trials) / static_cast<double>(stop.max_trials));
  const std::string bar(static_cast<std::size_t>(kCells * std::min(done, 1.0)), '#');
  show_progress(
      fmt::format("{:.30} at {:g} dB [{:<{}}] {} errors", mode.label, point.snr_db, bar, kCells, point.errors));
}

void print_point(const Mode& mode, const Point& point, bool json) {
  const auto [low, high] = point.interval();
  const std::optional<double> ebn0 = mode.ebn0_of(point.snr_db);
  if (!json) {
    return print_line(fmt::format(kRow, fmt::format("{:.2f}", point.snr_db), ebn0 ? fmt::format("{:.2f}", *ebn0) : "-",
                                  point.trials, point.errors, fmt::format("{:.2e}", point.bler()),
                                  fmt::format("{:.2e} to {:.2e}", low, high), point.false_alarms));
  }
  Record record = point.record();
  record.add("false_alarms", point.false_alarms);
  if (ebn0) record.add("ebn0_db", *ebn0, 3);
  if (const std::string remark = mode.experiments.front()->remark(); !remark.empty()) record.add("plan", remark);
  print_line(record.add("mode", mode.label).json());
}

void print_crossing(const Mode& mode, const Curve& curve, bool json) {
  const std::optional<double> snr_db = curve.snr_db_at(kTargetBler);
  if (!snr_db) return;
  const std::optional<double> ebn0 = mode.ebn0_of(*snr_db);
  Record record("crossing");
  record.add("mode", mode.label).add("bler", kTargetBler, 2).add("snr_db", *snr_db, 2);
  if (ebn0) record.add("ebn0_db", *ebn0, 2);
  print_line(
      json ? record.json()
           : fmt::format("1% of errors at {:.2f} dB{}", *snr_db, ebn0 ? fmt::format(", Eb/N0 {:.2f} dB", *ebn0) : ""));
}

Curve measure_curve(const Mode& mode, const SimOptions& options) {
  const std::string remark = mode.experiments.front()->remark();
  if (!options.json)
    print_line(mode.label + (remark.empty() ? "" : ": " + remark) + "\n" +
               fmt::format(kRow, "SNR/dB", "Eb/N0", "TRIALS", "ERRORS", "BLER", "95% INTERVAL", "FALSE"));
  Curve curve{mode.label, {}};
  for (const double snr_db : options.snrs_db) {
    curve.points.push_back(measure_point(mode.experiments, snr_db, options.stop, options.seed,
                                         [&](const Point& point) { show_bar(mode, point, options.stop); }));
    show_progress("");
    print_point(mode, curve.points.back(), options.json);
  }
  print_crossing(mode, curve, options.json);
  return curve;
}

}  // namespace

const std::vector<Simulation>& simulations() {
  static const std::vector<Simulation> all = [] {
    constexpr SimFlag kEstimate{"estimate", "HOW", "ideal, or estimated from the pilots (ideal)"};
    constexpr SimFlag kCoded{"coded", "BITS", "How many bits are sent (864)"};
    std::vector<Simulation> list = {
        {"search",
         "One SSB at an unknown time, through to its MIB",
         "--snr -10:-4:1 --compare cell.sync.family=gold",
         make_search_experiment,
         {{"bursts", "N", "Send so many 20ms apart, each through its own fading; one must be found (1)"},
          {"neighbour", "DB", "Test only the PSS, under a neighbour's SSS that is this much stronger"},
          {"timing", "HOW", "That SSS is aligned, or random (aligned)"}}},
        {"pbch",
         "The PBCH of a known cell",
         "--snr -11:-7:0.5 --compare known=timing",
         make_pbch_experiment,
         {kEstimate,
          kCoded,
          {"known", "FIELDS", "The receiver's prior: none, tracking, or fields such as timing+rmsi (none)"},
          {"read", "WHAT", "all, or early for the pinned bits alone (all)"}}},
        {"pdcch",
         "One DCI",
         "--snr -6:-2:0.5 --compare cell.pdcch.layout=d128",
         make_pdcch_experiment,
         {kEstimate, {"payload", "BITS", "The DCI's size (39)"}, {"level", "N", "The aggregation level (4)"}}},
        {"pdsch",
         "First transmissions of a transport block",
         "--snr -3:0:0.5 --compare cell.pdsch.coding=polar",
         make_pdsch_experiment,
         {kEstimate,
          {"mcs", "N", "Modulation and coding (4)"},
          {"mcs-table", "N", "1, 2 or 3 (1)"},
          {"rbs", "N", "Resource blocks (16)"}}},
        {"uci",
         "Uplink control information: its code, or with --format a whole PUCCH",
         "--snr -3:1:0.5 --payload 700 --coded 2100 --compare cell.uci.coding=extended",
         make_uci_experiment,
         {kEstimate,
          {"payload", "BITS", "Without any CRC (40)"},
          {"coded", "BITS", "How many are sent (a power of two, at a rate under 1/4)"},
          {"format", "N", "PUCCH format 2 or 3"},
          {"rbs", "N", "Its resource blocks (16)"},
          {"symbols", "N", "Its symbols (2 or 14)"}}},
        {"polar",
         "A bare polar code of any size",
         "--snr -3:0:0.5 --payload 24 --crc 16 --coded 128 --reserved 10 --placement weakest",
         make_polar_experiment,
         {kCoded,
          {"payload", "BITS", "Without the CRC (32)"},
          {"crc", "BITS", "16 or 24 (24)"},
          {"length", "N", "The code's length (the bits sent if they are a power of two, else as in NR)"},
          {"reserved", "BITS", "How many at the payload's end the receiver knows (0)"},
          {"placement", "WHERE", "Where those go: index, weakest or strongest (index)"}}}};
    for (Simulation& simulation : list) {
      simulation.flags.insert(simulation.flags.end(),
                              {{"channel", "NAME", "awgn, tdl-a30, tdl-b100 or tdl-c300 (awgn)"},
                               {"doppler", "FREQ", "Of the fading (0Hz)"},
                               {"cfo", "FREQ", "A frequency error (0Hz)"},
                               {"scs", "SCS", "The subcarrier spacing (30kHz)"}});
    }
    return list;
  }();
  return all;
}

std::vector<double> parse_snr_range(const std::string& text) {
  constexpr double kMostPoints = 1000;
  constexpr double kLargestDb = 100;
  std::vector<double> numbers;
  for (const std::string& part : split(text, ":")) numbers.push_back(parse_decibels(part));
  if (numbers.size() == 1) numbers.push_back(numbers[0]);
  if (numbers.size() == 2) numbers.push_back(1);
  if (numbers.size() != 3 || numbers[0] > numbers[1] || numbers[2] <= 0)
    throw InputError("use FROM:TO:STEP with a rising SNR, such as -9:-6:0.5");
  if (numbers[0] < -kLargestDb || numbers[1] > kLargestDb || (numbers[1] - numbers[0]) / numbers[2] > kMostPoints)
    throw InputError("use at most 1000 steps, within 100 dB of zero");
  std::vector<double> snrs;
  for (int i = 0; numbers[0] + i * numbers[2] <= numbers[1] + 1e-6 * numbers[2]; ++i)
    snrs.push_back(numbers[0] + i * numbers[2]);
  return snrs;
}

int simulate(const SimOptions& options) {
  // Everything that can be wrong is found before the long part.
  std::vector<Mode> modes;
  modes.push_back(mode_of(options, ""));
  for (const std::string& comparison : options.comparisons) modes.push_back(mode_of(options, comparison));
  check_plot_path(options.plot);

  std::vector<Curve> curves;
  for (const Mode& mode : modes) {
    if (!options.json && !curves.empty()) print_line("");
    curves.push_back(measure_curve(mode, options));
  }
  if (!options.plot.empty())
    plot_curves(options.plot,
                fmt::format("nrphy sim {}   {}", options.simulation->name, fmt::join(options.flags, "  ")), curves);
  return kExitDone;
}

}  // namespace nrphy
