#include "tools/sim/scenario.hpp"

#include "config/config.hpp"
#include "config/parsers.hpp"

namespace nrphy {
namespace {

ChannelSettings read_channel(Reader& reader) {
  ChannelSettings channel;
  reader.read("sim.channel", channel.fading,
              [](Text text) { return lower_case(text) == "awgn" ? nullptr : &delay_profile(text); });
  if (channel.fading != nullptr && channel.fading->is_sparse)
    reader.add_problem("sim.channel",
                       "its echoes are far longer than NR's prefix. Use awgn, tdl-a30, tdl-b100 or tdl-c300");
  const auto hertz = [](Hertz low, Hertz high, std::string_view range) {
    return [=](Text text) { return between(parse_frequency, low, high, range)(text).value(); };
  };
  reader.read("sim.doppler", channel.doppler_hz, hertz(0_Hz, 10_kHz, "0Hz to 10kHz"));
  reader.read("sim.cfo", channel.cfo_hz, hertz(-100_kHz, 100_kHz, "-100kHz to 100kHz"));
  reader.read("sim.scs", channel.scs, parse_scs);
  reader.read("sim.estimate", channel.is_estimated, choice<bool>({{"ideal", false}, {"estimated", true}}));
  if (channel.doppler_hz > 0 && channel.fading == nullptr && !reader.has_problem("sim.channel"))
    reader.add_problem("sim.doppler", "white noise has no Doppler. Name a channel, such as tdl-a30");
  return channel;
}

Word known_fields(Text text) {
  if (lower_case(text) == "tracking") return ~bch_field::kUnforeseeable;
  return lower_case(text) == "none" ? 0 : parse_bch_fields(text);
}

}  // namespace

int Scenario::bits_of_one_code() const {
  const int bits = coded_bits.value_or(SsbLayout{}.coded_bits());
  if (bits < kMinPolarLength || bits > kMaxPolarLength) throw InputError("--coded: use 32 to 4096");
  if (bits % 2 != 0) throw InputError("--coded: QPSK carries an even number of bits");
  return bits;
}

Scenario read_scenario(Document document) {
  using enum Scenario::Placement;
  Reader reader(std::move(document));
  Scenario scenario;
  scenario.channel = read_channel(reader);
  reader.read("sim.known", scenario.known_fields, known_fields);
  reader.read("sim.read", scenario.reads_early, choice<bool>({{"all", false}, {"early", true}}));
  reader.read("sim.payload", scenario.payload_bits, integer(1, SegmentPlan::kMaxPayloadBits));
  reader.read("sim.level", scenario.level, choice<int>({{"1", 1}, {"2", 2}, {"4", 4}, {"8", 8}, {"16", 16}}));
  reader.read("sim.coded", scenario.coded_bits, integer(1, kMaxSegments * kMaxPolarCodedBits));
  reader.read("sim.format", scenario.pucch_format, integer(2, 3));
  reader.read("sim.symbols", scenario.symbols, integer(1, kSymbolsPerSlot));
  reader.read("sim.crc", scenario.crc_bits, choice<int>({{"16", 16}, {"24", 24}}));
  reader.read("sim.length", scenario.length, integer(kMinPolarLength, kMaxPolarLength));
  reader.read("sim.reserved", scenario.reserved_bits, integer(0, kMaxPolarLength));
  reader.read("sim.placement", scenario.placement,
              choice<Scenario::Placement>({{"index", kIndex}, {"weakest", kWeakest}, {"strongest", kStrongest}}));
  reader.read("sim.mcs_table", scenario.mcs_table,
              [](Text text) { return static_cast<McsTable>(integer(1, 3)(text)); });
  reader.read("sim.mcs", scenario.mcs, integer(0, kMcsCount - 1));
  reader.read("sim.rbs", scenario.rbs, integer(1, 273));
  reader.read("sim.bursts", scenario.bursts, integer(1, 16));
  reader.read("sim.neighbour", scenario.neighbour_db, between(parse_decibels, -40.0, 60.0, "-40dB to 60dB"));
  reader.read("sim.timing", scenario.neighbour_is_aligned, choice<bool>({{"aligned", true}, {"random", false}}));
  scenario.methods = read_receiver_config(reader);
  return scenario;
}

}  // namespace nrphy
