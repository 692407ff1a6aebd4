#include "config/broadcast_config.hpp"

#include "config/broadcast_layout.hpp"
#include "config/reference_frame.hpp"

namespace nrphy {
namespace {

using namespace broadcast;

Hertz channel_width(Text text) {
  const Hertz width = between(parse_frequency, 4400_kHz, 100_MHz, "4.4MHz to 100MHz")(text);
  if (width % 100_kHz != 0_Hz) throw InputError(in_quotes(text) + " is not a multiple of 100kHz");
  return width;
}

int frame_steps(Text text) {
  constexpr Duration kStep = std::chrono::milliseconds(10);
  const Duration length = between<Duration>(parse_duration, kStep, 128 * kStep, "10ms to 1280ms")(text);
  if (length % kStep != Duration{}) throw InputError(in_quotes(text) + " is not a multiple of 10ms");
  return static_cast<int>(length / kStep);
}

void read_assignments(Reader& reader, FrameLayout& layout) {
  for (const bool is_type : {false, true}) {
    const std::string section = is_type ? "broadcast.assign.types." : "broadcast.assign.devices.";
    for (const std::string& name : reader.names_under(section)) {
      reader.get(section + name, [&](Text text) {
        if (layout.assignments.full()) throw InputError("a frame has at most 15 assignments");
        Assignment assignment{is_type, integer(0, 65535)(name)};
        for (const int partition : list_of(partition_index)(text)) assignment.partitions |= 1 << partition;
        layout.assignments.push_back(assignment);
        return true;
      });
    }
  }
}

ReceiverConfig read_selection(Reader& reader) {
  ReceiverConfig receiver;
  Wishes& wishes = receiver.wishes;
  reader.read("select.speed", receiver.speed_kmh, parse_speed);
  reader.read("select.mobility", receiver.is_mobile, choice<bool>({{"fixed", false}, {"mobile", true}}));
  reader.read("select.services", wishes.services, list_of(integer(0, 65535)));
  reader.read("select.programmes", wishes.programmes, list_of(integer(0, 255)));
  reader.read("select.kinds", wishes.kinds, list_of(named<Kind>(kKindNames)));
  reader.read("select.codecs", wishes.codecs, list_of(named<Codec>(kCodecNames)));
  reader.read("select.max_quality", wishes.max_quality, integer(0, 7));
  reader.read("select.scope", wishes.scope, named<Scope>(kScopeNames));
  reader.read("select.device_id", wishes.device_id, integer(0, 65535));
  reader.read("select.device_type", wishes.device_type, integer(0, 65535));
  reader.read("select.rights", wishes.rights, list_of(integer(0, 65535)));
  reader.read("select.all", wishes.takes_all, parse_boolean);
  return receiver;
}

/// Spectrum that the payload must leave free for a time.
struct Exclusion {
  std::optional<Hertz> below;
  std::optional<Hertz> above;
  Duration from{};
  std::optional<Duration> until;
};

Exclusion read_exclusion(Reader& reader) {
  const auto time = between<Duration>(parse_duration, Duration{}, std::chrono::hours(100'000), "a time from the start");
  Exclusion exclusion;
  reader.read("broadcast.exclude.below", exclusion.below, parse_frequency);
  reader.read("broadcast.exclude.above", exclusion.above, parse_frequency);
  reader.read("broadcast.exclude.from", exclusion.from, time);
  reader.read("broadcast.exclude.until", exclusion.until, time);
  if (exclusion.until && *exclusion.until <= exclusion.from)
    reader.add_problem("broadcast.exclude.until", "it must be later than broadcast.exclude.from");
  return exclusion;
}

std::vector<GatewayConfig::Period> planned_periods(PlanRequest request, const Exclusion& exclusion, Hertz centre) {
  if (!exclusion.below && !exclusion.above) return {{0, plan_frame(request)}};
  PlanRequest narrow = request;
  if (exclusion.below) narrow.lowest_hz = (*exclusion.below - centre).value();
  if (exclusion.above) narrow.highest_hz = (*exclusion.above - centre).value();
  if (narrow.highest_hz - narrow.lowest_hz < 1e5 || narrow.lowest_hz > 0.4 * request.frame.width_hz() ||
      narrow.highest_hz < -0.4 * request.frame.width_hz())
    throw ConfigError("broadcast.exclude leaves nothing of the channel; its limits are frequencies such as 702MHz");

  const Duration frame = std::chrono::milliseconds(10 * request.frame.steps);
  std::vector<GatewayConfig::Period> periods = {{exclusion.from / frame, plan_frame(narrow)}};
  request.preamble = periods.front().layout.preamble;
  if (exclusion.until) periods.push_back({(*exclusion.until + frame - Duration(1)) / frame, plan_frame(request)});
  if (periods.front().first_frame > 0) periods.insert(periods.begin(), {0, plan_frame(request)});
  return periods;
}

std::vector<GatewayConfig::Period> read_periods(Reader& reader, const BroadcastChannel& channel,
                                                std::vector<std::string>& notes) {
  PlanRequest request{channel.frequency.value()};
  FrameLayout& frame = request.frame;
  frame.width_100khz = static_cast<int>(channel.bandwidth / 100_kHz);
  reader.read("broadcast.network", frame.network, integer(0, 65535));
  reader.read("broadcast.frame", frame.steps, frame_steps);
  reader.read("broadcast.preamble", request.preamble, named<Preamble>(kPreambleNames));
  reader.read("broadcast.descriptors", frame.nests_services, choice<bool>({{"grouped", false}, {"nested", true}}));
  read_assignments(reader, frame);
  if (!reader.names_under("broadcast.partitions.").empty()) {
    const std::optional<FrameLayout> layout = read_layout(reader, request, notes);
    if (!layout) return {};
    return {{0, *layout}};
  }

  const Exclusion exclusion = read_exclusion(reader);
  reader.read("broadcast.tail", request.tail_ticks, [](Text text) {
    const auto tail = between<Duration>(parse_duration, Duration{}, std::chrono::seconds(1), "0 to 1s")(text);
    return static_cast<int>(samples_in(tail, kTickRate));
  });
  request.services = read_needs(reader);
  if (request.services.empty() || reader.has_problems() || channel.frequency == 0_Hz) return {};
  const Hertz preamble_reach(static_cast<std::int64_t>(Head::kWidthHz / 2));
  if (exclusion.below > channel.frequency - preamble_reach ||
      exclusion.above.value_or(1000'000_MHz) < channel.frequency + preamble_reach)
    notes.push_back(reader.located("broadcast.exclude", "each frame's head still takes the middle 4.32 MHz"));
  try {
    return planned_periods(request, exclusion, channel.frequency);
  } catch (const ConfigError& error) {
    reader.add_problem("broadcast.services", error.what());
    return {};
  }
}

Hertz occupied_by(const GatewayConfig& gateway) {
  double width = Head::kWidthHz;
  for (const auto& [first_frame, layout] : gateway.periods) {
    for (const Partition& partition : layout.partitions) width = std::max(width, 2 * partition.reach_hz());
  }
  return Hertz(static_cast<std::int64_t>(std::ceil(width)));
}

}  // namespace

std::vector<Hertz> BroadcastChannel::usual_rates() const {
  std::vector<Hertz> rates;
  for (const int multiple : {1, 2, 3, 4, 6, 8, 12, 16}) {
    const Hertz rate = multiple * 7680_kHz;
    if (occupied.value() <= kLargestOccupancy * rate.value()) rates.push_back(rate);
  }
  return rates.empty() ? std::vector{kHighestSampleRate} : rates;
}

TransmitterConfig BroadcastTxRole::at_rate(Hertz sample_rate) const {
  TransmitterConfig config = transmitter;
  config.sample_rate = sample_rate;
  return config;
}

ReceiverConfig BroadcastRxRole::at_rate(double sample_rate) const {
  ReceiverConfig config = receiver;
  config.sample_rate = sample_rate;
  return config;
}

BroadcastRoles read_broadcast(Reader& reader, std::vector<std::string>& notes) {
  BroadcastChannel channel{.frequency = {}, .bandwidth = 5_MHz, .occupied = {}};
  reader.read("broadcast.frequency", channel.frequency,
              between(parse_frequency, 10_MHz, 24250_MHz, "a frequency with its unit, such as 700MHz"));
  reader.read("broadcast.bandwidth", channel.bandwidth, channel_width);
  channel.occupied = 19 * channel.bandwidth / 20;

  BroadcastRoles roles{{channel, {read_periods(reader, channel, notes)}, {}}, {channel, read_selection(reader)}};
  roles.rx.receiver.carrier_hz = channel.frequency.value();
  BroadcastTxRole& tx = roles.tx;
  tx.channel.occupied = occupied_by(tx.gateway);
  reader.read("radio.backoff", tx.transmitter.backoff_db, backoff);
  reader.read("broadcast.site", tx.transmitter.site, named<Scope>(kScopeNames));
  reader.read("broadcast.control_every", tx.transmitter.control_every, integer(1, 1000));
  reader.read("broadcast.shares", tx.gateway.follows_load, choice<bool>({{"fixed", false}, {"load", true}}));
  if (tx.gateway.follows_load && !tx.gateway.periods.empty() && !is_split_in_time(tx.gateway.first_layout()))
    reader.add_problem("broadcast.shares",
                       "shares can follow the load only if the partitions follow each other in time");
  return roles;
}

Document reference_frame_document() { return parse_document(kReferenceFrameYaml, "the reference frame"); }

}  // namespace nrphy
