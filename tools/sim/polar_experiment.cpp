#include <numeric>

#include "phy/coding/polar_decoder.hpp"
#include "phy/dsp/error.hpp"
#include "phy/dsp/qam.hpp"
#include "tools/sim/experiment.hpp"

namespace nrphy {
namespace {

constexpr int kPolarSymbols = 2;

PolarDesign design_of(const Scenario& scenario, int payload_bits) {
  const int coded_bits = scenario.bits_of_one_code();
  const Crc* const crc = scenario.crc_bits == 24 ? &kCrc24C : &kCrc16;
  const bool is_whole = std::has_single_bit(static_cast<unsigned>(coded_bits));
  if (is_whole && (scenario.length == 0 || scenario.length == coded_bits))
    return full_length_polar_design(payload_bits, crc, coded_bits);
  return polar_design({.message_bits = payload_bits + scenario.crc_bits,
                       .coded_bits = coded_bits,
                       .crc = crc,
                       .length = scenario.length});
}

/// The reserved bits are the payload's last.
Ladder ladder_of(const Scenario& scenario, const PolarDesign& design, int payload_bits) {
  std::vector<int> bits(payload_bits);
  std::iota(bits.begin(), bits.end(), 0);
  if (scenario.placement == Scenario::Placement::kWeakest) std::ranges::reverse(bits);
  const bool is_in_order = scenario.placement == Scenario::Placement::kIndex;
  Ladder ladder{
      .others = bits, .crc = is_in_order ? CrcPlacement::kTail : CrcPlacement::kTop, .natural_order = is_in_order};
  if (const Ladder stored = short_broadcast_ladder();
      design.length == 128 && design.positions.size() == stored.table.size() && design.transmit_order.size() >= 128)
    ladder.table = stored.table;
  return ladder;
}

/// Any polar code in QPSK with the channel known, for sizes that no channel of a cell has.
class PolarExperiment final : public Experiment {
 public:
  explicit PolarExperiment(const Scenario& scenario, PolarDesign design, int payload_bits)
      : places_(apply_ladder(ladder_of(scenario, design, payload_bits), design)),
        code_(design),
        channel_(scenario.channel, kPolarSymbols, (code_.coded_bits() / 2 + 3) / 4 * 2),
        symbols_(code_.coded_bits() / 2),
        llrs_(code_.coded_bits()) {
    if (scenario.reserved_bits > payload_bits) throw InputError("--reserved: there are more than the payload has");
    if (scenario.channel.is_estimated) throw InputError("--estimate: a bare code has no pilots to estimate from");
    for (int bit = payload_bits - scenario.reserved_bits; bit < payload_bits; ++bit) xor_bit(known_, places_[bit], 1);
  }

  TrialResult trial(double snr_db, Random& random) override {
    Bits<kMaxPolarLength> random_bits;
    std::generate_n(random_bits.begin(), words_for(code_.payload_bits()), std::ref(random));
    Bits<kMaxPolarLength> payload{};
    BitWriter(payload).append(random_bits, 0, code_.payload_bits());
    Bits<kMaxPolarLength> coded;
    code_.encode(payload, coded);
    ResourceGrid& sent = channel_.new_grid();
    for (std::size_t i = 0; i < symbols_.size(); ++i)
      sent.write(i % kPolarSymbols)[i / kPolarSymbols] = qpsk_symbol(coded, i);

    const ResourceGrid& received = channel_.pass(snr_db, random);
    for (std::size_t i = 0; i < symbols_.size(); ++i)
      symbols_[i] = received.read(i % kPolarSymbols)[i / kPolarSymbols] *
                    std::conj(channel_.known()->response.read(i % kPolarSymbols)[i / kPolarSymbols]);
    demap_qpsk(symbols_, llrs_);
    Bits<kMaxPolarLength> decoded{};
    const bool passes = decoder_.decode(code_, llrs_, decoded, {.known = {known_, payload}});
    return {!passes || decoded != payload, passes && decoded != payload};
  }

  std::optional<double> bits_per_element() const override { return 2.0 * code_.message_bits() / code_.coded_bits(); }

 private:
  std::vector<int> places_;
  PolarCode code_;
  Bits<kMaxPolarLength> known_{};
  PolarDecoder decoder_;
  SimChannel channel_;
  Samples symbols_;
  std::vector<Llr> llrs_;
};

}  // namespace

std::unique_ptr<Experiment> make_polar_experiment(const Scenario& scenario) {
  const int payload_bits = scenario.payload_bits.value_or(32);
  return std::make_unique<PolarExperiment>(scenario, design_of(scenario, payload_bits), payload_bits);
}

}  // namespace nrphy
