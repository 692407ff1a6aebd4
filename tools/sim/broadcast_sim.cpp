#include "tools/sim/broadcast_sim.hpp"

#include <fmt/format.h>

#include <deque>
#include <future>

#include "config/config.hpp"
#include "phy/dsp/text.hpp"
#include "tools/common/canvas.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/record.hpp"
#include "tools/sim/broadcast_air.hpp"
#include "tools/sim/plot.hpp"

namespace nrphy {
namespace {

/// Frames that are not counted, while the receiver locks and settles.
constexpr int kSettlingFrames = 3;
constexpr const char* kSpeedRow = "{:>8} {:>8} {:>9} {:>8} {:>8} {:>10} {:>13}";

struct SpeedPoint {
  std::vector<Point> partitions;
  std::optional<double> measured_kmh;
};

/// Every block that was sent counts, so those of a frame that was not found are errors.
SpeedPoint measure_speed(const BroadcastTxRole& role, const AirSettings& settings, double kmh,
                         const BroadcastSimOptions& options) {
  const broadcast::FrameLayout& layout = role.gateway.first_layout();
  SpeedPoint result{std::vector(layout.partitions.size(), Point{.snr_db = *settings.snr_db, .speed_kmh = kmh}), {}};
  std::vector<std::int64_t> good(layout.partitions.size());
  int counted = 0;
  const auto count_frame = [&](const broadcast::FrameReport& report) {
    if (report.number != (kSettlingFrames + counted) % 65536) return;
    for (const broadcast::ServiceReport& service : report.services) good[service.partition] += service.good_blocks;
    result.measured_kmh = report.speed.kmh;
  };
  BroadcastAir air(role, settings);
  const auto receiver = std::make_unique<broadcast::Receiver>(
      broadcast::ReceiverConfig{settings.rx_rate.value(), role.channel.frequency.value(), {}, {}, {.takes_all = true}},
      broadcast::ReceiverListener{.frame = count_frame});

  const auto has_enough = [&](const Point& point) {
    return point.trials == 0 || point.errors >= options.stop.errors || point.trials >= options.stop.max_trials;
  };
  for (; counted < options.frames && (counted == 0 || !std::ranges::all_of(result.partitions, has_enough)); ++counted) {
    const double end = (kSettlingFrames + counted + 1) * layout.seconds() * (1 + 1e-6 * settings.clock_ppm) + 0.001;
    while (static_cast<double>(air.time()) < end * settings.rx_rate.value()) {
      const std::span<const Sample> samples = air.next();
      receiver->receive({air.time(), samples});
    }
    for (const broadcast::Service& service : layout.services)
      result.partitions[service.partition].trials += broadcast::Coding(service).blocks;
    for (std::size_t i = 0; i < good.size(); ++i) result.partitions[i].errors = result.partitions[i].trials - good[i];
  }
  return result;
}

void print_speed_point(const SpeedPoint& result, bool json) {
  for (std::size_t i = 0; i < result.partitions.size(); ++i) {
    const Point& point = result.partitions[i];
    if (point.trials == 0) continue;
    const std::string letter(1, broadcast::partition_letter(i));
    Record record = point.record();
    record.add("partition", letter).add("speed_kmh", point.speed_kmh, 3);
    if (result.measured_kmh) record.add("measured_speed_kmh", *result.measured_kmh, 1);
    print_line(json ? record.json()
                    : fmt::format(kSpeedRow, fmt::format("{:.2f}", point.snr_db), fmt::format("{:g}", point.speed_kmh),
                                  letter, point.trials, point.errors, fmt::format("{:.2e}", point.bler()),
                                  result.measured_kmh ? fmt::format("{:.0f}", *result.measured_kmh) : "-"));
  }
}

/// Against speed, unless there is only one.
void plot_speed_points(const std::vector<SpeedPoint>& results, const BroadcastTxRole& role,
                       const BroadcastSimOptions& options) {
  const bool is_by_speed = options.speeds_kmh.size() > 1;
  std::vector<Curve> curves;
  for (const SpeedPoint& result : results) {
    for (std::size_t i = 0; i < result.partitions.size(); ++i) {
      const Point& point = result.partitions[i];
      if (point.trials == 0) continue;
      const broadcast::Partition& partition = role.gateway.first_layout().partitions[i];
      const std::string label =
          fmt::format("{}: FFT {} at {:g} Msps, meant for up to {:.0f} km/h; at {}", broadcast::partition_letter(i),
                      partition.waveform.fft_size, partition.waveform.sample_rate() / 1e6,
                      broadcast::speed_kmh_at(partition.doppler_limit(), role.channel.frequency.value()),
                      is_by_speed ? fmt::format("{:g} dB", point.snr_db) : fmt::format("{:g} km/h", point.speed_kmh));
      const auto curve = std::ranges::find(curves, label, &Curve::label);
      (curve != curves.end() ? *curve : curves.emplace_back(Curve{label, {}})).points.push_back(point);
    }
  }
  plot_curves(options.plot,
              fmt::format("nrphy sim broadcast   {} at {}", options.channel, to_string(role.channel.frequency)), curves,
              is_by_speed ? PlotAxis{"Speed (km/h)", &Point::speed_kmh, true} : PlotAxis{});
}

}  // namespace

std::vector<double> parse_speeds(const std::string& text) {
  std::vector<double> speeds;
  for (const std::string& part : split(text, ",:")) speeds.push_back(parse_speed(part));
  if (speeds.empty()) throw InputError("list speeds, such as 3,50,300");
  if (text.find(':') == std::string::npos) return speeds;
  if (speeds.size() != 3 || speeds[0] > speeds[1] || !(speeds[1] - speeds[0] < 1000 * speeds[2]))
    throw InputError("use FROM:TO:STEP with a rising speed and at most 1000 steps, such as 50:400:50");
  std::vector<double> steps;
  for (int i = 0; speeds[0] + i * speeds[2] <= speeds[1] + 1e-6; ++i) steps.push_back(speeds[0] + i * speeds[2]);
  return steps;
}

int simulate_broadcast(const BroadcastSimOptions& options) {
  Document document = options.config.empty() ? reference_frame_document() : load_document(options.config);
  for (const std::string& assignment : options.overrides) apply_override(document, assignment);
  const Config config = read_config(document);
  if (!std::holds_alternative<BroadcastTxRole>(config.role))
    throw ConfigError(options.config + ": role: only a broadcast transmitter has frames. Use broadcast-tx.");
  log_warnings(config.notes);
  BroadcastTxRole role = std::get<BroadcastTxRole>(config.role);
  role.gateway = {{role.gateway.periods.front()}};
  for (broadcast::Service& service : role.gateway.periods.front().layout.services)
    service.content.is_restricted = false;

  AirSettings settings{config.device_rate(), config.device_rate()};
  const std::string channel = lower_case(options.channel);
  if (channel != "awgn")
    settings.fading = channel == "six-tap" ? six_taps_for(role.gateway.first_layout()) : delay_profile(channel);
  settings.cfo_hz = options.cfo.value();
  settings.clock_ppm = options.clock_ppm;
  settings.seed = options.seed;
  check_plot_path(options.plot);

  if (!options.json)
    print_line(fmt::format(kSpeedRow, "SNR/dB", "km/h", "PARTITION", "BLOCKS", "ERRORS", "BLER", "MEASURED km/h"));
  const std::size_t threads = options.threads > 0 ? options.threads : std::max(1U, std::thread::hardware_concurrency());
  std::deque<std::future<SpeedPoint>> running;
  std::vector<SpeedPoint> results;
  const auto collect_until = [&](std::size_t left) {
    for (; running.size() > left; running.pop_front()) {
      show_progress(
          fmt::format("point {} of {}", results.size() + 1, options.snrs_db.size() * options.speeds_kmh.size()));
      results.push_back(running.front().get());
      show_progress("");
      print_speed_point(results.back(), options.json);
    }
  };
  for (const double snr_db : options.snrs_db) {
    for (const double kmh : options.speeds_kmh) {
      collect_until(threads - 1);
      settings.snr_db = snr_db;
      settings.doppler = {broadcast::doppler_at(kmh, role.channel.frequency.value())};
      running.push_back(
          std::async(std::launch::async, measure_speed, std::cref(role), settings, kmh, std::cref(options)));
    }
  }
  collect_until(0);
  if (!options.plot.empty()) plot_speed_points(results, role, options);
  return kExitDone;
}

}  // namespace nrphy
