#include "config/config.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <sched.h>

#include <algorithm>

#include "config/methods_config.hpp"
#include "config/parsers.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

using std::chrono::milliseconds;

enum class Role { kGnb, kUe, kBroadcastTx, kBroadcastRx };

std::string as_text(Text text) { return text; }

/// `text` without the characters that people put between digits or letters to group them.
std::string ungrouped(std::string text) {
  std::erase_if(text, [](char c) { return c == ' ' || c == ',' || c == '_'; });
  return text;
}

std::vector<int> core_list(Text text) {
  std::vector<int> cores = list_of(integer(0, CPU_SETSIZE - 1))(text);
  if (cores.empty() || cores.size() >= RealtimeConfig::kUsualThreads + RealtimeConfig::kMaxBuilders)
    throw InputError(
        "list the cores of the PHY thread, the radio thread and the uplink, such as [2, 3], and up to 7 more for the "
        "PHY");
  return cores;
}

/// A port alone is on loopback.
std::string listening_address(Text text) {
  if (const std::string word = lower_case(text); word == "off" || word == "false" || word == "no") return "";
  const std::size_t colon = text.rfind(':');
  std::string host = colon != std::string::npos ? lower_case(text.substr(0, colon)) : "";
  if (host.empty() || host == "localhost") host = "127.0.0.1";
  in6_addr address{};
  const bool is_v6 = host.starts_with('[') && host.ends_with(']');
  if (inet_pton(is_v6 ? AF_INET6 : AF_INET, (is_v6 ? host.substr(1, host.size() - 2) : host).c_str(), &address) != 1)
    throw InputError(in_quotes(host) +
                     " is not an IP address. Use a port such as 9464, or 0.0.0.0:9464 for all networks");
  return fmt::format("{}:{}", host, integer(0, 65535)(text.substr(colon + 1)));
}

Duration lead(Text text) {
  return between<Duration>(parse_duration, std::chrono::microseconds(500), milliseconds(200), "0.5ms to 200ms")(text);
}

/// A frequency that may be given in hertz or as a raster number.
template <typename ToFrequency>
std::optional<Hertz> frequency_or_number(Reader& reader, Text key, Text number_key, int low, int high,
                                         ToFrequency to_frequency) {
  reader.alternatives(key, number_key);
  const std::optional<Hertz> frequency =
      reader.get(key, between(parse_frequency, 1_MHz, 24250_MHz, "a frequency with its unit, such as 3489.42MHz"));
  const std::optional<int> number = reader.get(number_key, integer(low, high));
  if (frequency && number && *frequency != to_frequency(*number)) {
    reader.add_problem(number_key, fmt::format("{} is {}, but {} is {}. Remove one of the two", *number,
                                               to_string(to_frequency(*number)), key, to_string(*frequency)));
  }
  return number ? to_frequency(*number) : frequency;
}

RadioConfig read_radio(Reader& reader) {
  RadioConfig radio;
  reader.read("radio.device", radio.device, [](Text text) {
    driver_of(text);
    return text;
  });
  reader.read("radio.stream_args", radio.stream_arguments, as_text);
  reader.read("radio.channel", radio.channel, integer(0, 63));
  reader.read("radio.antenna", radio.antenna, as_text);
  reader.read("radio.clock_source", radio.clock_source, as_text);
  reader.read("radio.tx_gain", radio.tx_gain_db, parse_decibels);
  reader.read("radio.rx_gain", radio.rx_gain_db, parse_decibels);
  reader.read("radio.sample_rate", radio.sample_rate,
              between(parse_frequency, 1_MHz, 1000_MHz, "a rate with its unit, such as 23.04M"));
  reader.read(
      "radio.tx_mode", radio.tx_mode,
      choice<TxMode>({{"auto", TxMode::kAuto}, {"timed", TxMode::kTimed}, {"continuous", TxMode::kContinuous}}));
  return radio;
}

RealtimeConfig read_realtime(Reader& reader) {
  RealtimeConfig realtime;
  reader.read("realtime.cores", realtime.cores, core_list);
  reader.read("realtime.priority", realtime.priority, integer(0, 98));
  reader.read("realtime.lead", realtime.lead, lead);
  reader.read("realtime.required", realtime.required, parse_boolean);
  reader.read("realtime.busy_poll", realtime.busy_poll, parse_boolean);
  return realtime;
}

CellSettings read_cell(Reader& reader) {
  CellSettings cell;
  reader.read("cell.band", cell.band, parse_band);
  cell.frequency = frequency_or_number(reader, "cell.frequency", "cell.arfcn", 0, kMaxArfcn, frequency_of_arfcn);
  reader.read("cell.bandwidth", cell.bandwidth, parse_frequency);
  reader.read("cell.scs", cell.scs, parse_scs);
  reader.read("cell.point_a", cell.point_a, parse_frequency);

  cell.ssb_frequency =
      frequency_or_number(reader, "cell.ssb.frequency", "cell.ssb.gscn", kMinGscn, kMaxGscn, frequency_of_gscn);
  reader.read("cell.ssb.scs", cell.ssb_scs, parse_scs);
  reader.read("cell.ssb.case", cell.burst_case,
              choice<BurstCase>({{"A", BurstCase::kA}, {"B", BurstCase::kB}, {"C", BurstCase::kC}}));
  reader.read("cell.ssb.k_ssb", cell.k_ssb, integer(0, 23));
  reader.read("cell.ssb.l_max", cell.l_max, choice<int>({{"4", 4}, {"8", 8}}));
  reader.read("cell.ssb.bitmap", cell.ssb_bitmap, ungrouped);
  reader.read("cell.ssb.period", cell.ssb_period, parse_duration);

  reader.read("cell.coreset0", cell.coreset0,
              [](Text text) { return lower_case(text) == "none" ? CellSettings::kNoCoreset0 : integer(0, 15)(text); });
  reader.read("cell.search_space0", cell.search_space0, integer(0, 15));
  reader.read("cell.dmrs_type_a_position", cell.dmrs_type_a_position, integer(2, 3));
  reader.read("cell.barred", cell.barred, parse_boolean);
  reader.read("cell.intra_freq_reselection", cell.intra_freq_reselection, parse_boolean);

  reader.read("cell.tdd.pattern", cell.tdd_slots, [](Text text) { return upper_case(ungrouped(text)); });
  reader.read("cell.tdd.dl_symbols", cell.tdd_downlink_symbols, integer(0, kSymbolsPerSlot - 1));
  reader.read("cell.tdd.ul_symbols", cell.tdd_uplink_symbols, integer(0, kSymbolsPerSlot - 1));

  return cell;
}

/// Every key, before anything is derived.
struct Values {
  std::optional<Role> role;
  Config config;
  CellSettings cell;
  GnbRole gnb;
  UeRole ue;
};

/// The keys of every role.
Values read_common_values(Reader& reader) {
  Values values;
  values.role = reader.get("role", named<Role>(Config::kRoleNames));
  reader.read("runtime_dir", values.config.runtime_dir, as_text);
  reader.read("log.level", values.config.log_level,
              choice<std::string>({{"debug", "debug"}, {"info", "info"}, {"warning", "warning"}, {"error", "error"}}));
  reader.read("metrics.listen", values.config.metrics_address, listening_address);
  reader.read("start_timeout", values.config.start_timeout,
              between<Duration>(parse_duration, std::chrono::seconds(1), std::chrono::hours(1), "1s to 1h"));
  values.config.radio = read_radio(reader);
  values.config.realtime = read_realtime(reader);
  if (values.config.realtime.builders() > 1 && values.role.value_or(Role::kGnb) != Role::kGnb)
    reader.add_problem("realtime.cores", "only a gNB spreads its slots over more cores. List at most three");
  return values;
}

void read_nr_values(Reader& reader, Values& values) {
  reader.read("radio.backoff", values.gnb.backoff_db, backoff);
  values.gnb.mac_lead = reader.get("mac.lead", lead).value_or(values.config.realtime.lead);
  values.ue.backoff_db = values.gnb.backoff_db;
  values.ue.mac_lead = values.gnb.mac_lead;
  reader.read("uplink.enabled", values.config.uplink.is_enabled, parse_boolean);
  reader.read("uplink.antenna", values.config.uplink.antenna, as_text);
  reader.read("uplink.timing_advance", values.ue.timing_advance,
              between<Duration>(parse_duration, std::chrono::microseconds(-100), milliseconds(2), "-100us to 2ms"));
  reader.read("mac.when_absent", values.gnb.mutes_without_mac, choice<bool>({{"ssb", false}, {"mute", true}}));
  reader.read("cell.pci", values.ue.pci, [](Text text) { return Pci{integer(0, Pci::kCount - 1)(text)}; });
  values.cell = read_cell(reader);
  values.cell.methods = read_methods(reader, values.ue.pci, values.config.notes);
  values.cell.pci = values.ue.pci.value_or(Pci{});
  values.cell.sample_rate = values.config.radio.sample_rate;
  reader.read("search.max_cfo", values.ue.max_cfo_ppm, between(parse_ppm, 0.0, kLargestCfoPpm, "0ppm to 100ppm"));
  reader.read("search.parallel", values.ue.parallel, integer(1, 1000));
  reader.read("search.continuous", values.ue.keep_searching, parse_boolean);
  reader.read("search.foresee", values.ue.foresees, parse_boolean);
}

void read_broadcast_role(Reader& reader, bool transmits, Config& config) {
  const BroadcastRoles roles = read_broadcast(reader, config.notes);
  if (roles.rx.channel.frequency == 0_Hz && !reader.has_problem("broadcast.frequency"))
    reader.add_problem("broadcast.frequency", "it is missing. Give the channel's centre, such as 700MHz");
  if (transmits && roles.tx.gateway.periods.empty() && !reader.has_problems())
    reader.add_problem("broadcast.services", "a transmitter needs at least one");
  transmits ? config.role = roles.tx : config.role = roles.rx;

  const double least = std::max(broadcast::kLowestSampleRate.value(),
                                transmits ? config.occupied().value() / broadcast::kLargestOccupancy : 0);
  if (config.device_rate().value() < least || config.device_rate() > broadcast::kHighestSampleRate)
    reader.add_problem("radio.sample_rate", fmt::format("these frames need {:.4g} to 125 Msps", least / 1e6));
}

void report(const Findings& findings, Reader& reader, Config& config) {
  // When the carrier could not be read, conflicts with the defaults that stood in for it would mislead.
  const bool carrier_is_known =
      std::ranges::none_of(std::array{"cell.band", "cell.frequency", "cell.arfcn", "cell.bandwidth", "cell.scs"},
                           [&](const char* key) { return reader.has_problem(key); });
  for (const auto& [key, message] : findings.conflicts) {
    if (carrier_is_known || key == "cell.ssb.period") reader.add_problem(key, message);
  }
  for (const auto& [key, message] : findings.notes) config.notes.push_back(reader.located(key, message));
}

Scs ssb_scs_of(const Config& config) {
  const auto* const gnb = std::get_if<GnbRole>(&config.role);
  return gnb != nullptr ? gnb->cell.ssb_scs() : config.carrier().scs;
}

}  // namespace

UeConfig UeRole::at_rate(double sample_rate) const {
  UeConfig config = ue_config(plan, sample_rate, max_cfo_ppm);
  config.search.parallel = parallel;
  config.keep_searching = keep_searching;
  config.choice.pci = pci;
  config.foresees = foresees;
  return config;
}

const Carrier& Config::carrier() const {
  const auto* const gnb = std::get_if<GnbRole>(&role);
  return gnb != nullptr ? gnb->cell.carrier : std::get<UeRole>(role).plan.carrier;
}

const BroadcastChannel* Config::broadcast_channel() const {
  if (const auto* const tx = std::get_if<BroadcastTxRole>(&role)) return &tx->channel;
  const auto* const rx = std::get_if<BroadcastRxRole>(&role);
  return rx != nullptr ? &rx->channel : nullptr;
}

Hertz Config::centre() const {
  return broadcast_channel() != nullptr ? broadcast_channel()->frequency : carrier().centre;
}

Hertz Config::occupied() const {
  return broadcast_channel() != nullptr ? broadcast_channel()->occupied : carrier().occupied();
}

std::vector<Hertz> Config::usual_rates() const {
  return broadcast_channel() != nullptr ? broadcast_channel()->usual_rates()
                                        : usual_sample_rates(carrier(), ssb_scs_of(*this));
}

Hertz Config::phy_rate(Hertz device_rate) const {
  return broadcast_channel() != nullptr ? device_rate : phy_sample_rate(carrier(), ssb_scs_of(*this), device_rate);
}

int Config::slot_length(Hertz phy_rate) const {
  return broadcast_channel() != nullptr ? static_cast<int>(phy_rate / 1_kHz)
                                        : SymbolTiming(carrier().scs, phy_rate).slot_length();
}

Config read_config(Document document) {
  Reader reader(std::move(document));
  Values values = read_common_values(reader);
  if (!values.role && !reader.has_problem("role"))
    reader.add_problem("role", "it is missing. Use gnb, ue, broadcast-tx or broadcast-rx");
  if (values.role ? values.role >= Role::kBroadcastTx : !reader.names_under("broadcast.").empty()) {
    read_broadcast_role(reader, values.role == Role::kBroadcastTx, values.config);
    reader.finish();
    return values.config;
  }

  read_nr_values(reader, values);
  Findings findings;
  if (values.role == Role::kUe) {
    values.ue.plan = plan_search(values.cell, findings).value_or(SearchPlan{});
    values.config.role = values.ue;
  } else {
    values.gnb.cell = plan_cell(values.cell, findings).value_or(CellPlan{});
    values.config.role = values.gnb;
  }

  if (values.role == Role::kGnb && !values.ue.pci && !reader.has_problem("cell.pci")) {
    reader.add_problem("cell.pci", fmt::format("a gNB needs a cell id. Use 0 to {}", Pci::kCount - 1));
  }
  report(findings, reader, values.config);
  reader.finish();
  return values.config;
}

Config read_common_config(Document document) {
  Reader reader(std::move(document));
  Values values = read_common_values(reader);
  reader.finish();
  return std::move(values.config);
}

Methods read_receiver_config(Reader& reader) {
  Values values = read_common_values(reader);
  read_nr_values(reader, values);
  reader.finish();
  return std::move(values.cell.methods);
}

Methods read_receiver_config(Document document) {
  Reader reader(std::move(document));
  return read_receiver_config(reader);
}

BroadcastRxRole read_broadcast_receiver(Document document) {
  Reader reader(std::move(document));
  Values values = read_common_values(reader);
  BroadcastRoles roles = read_broadcast(reader, values.config.notes);
  reader.finish();
  return std::move(roles.rx);
}

Document document_of(const std::filesystem::path& path, const std::vector<std::string>& overrides) {
  Document document = path.empty() ? Document{"--set", {}} : load_document(path);
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  return document;
}

}  // namespace nrphy
