#include <fmt/format.h>

#include "phy/dsp/error.hpp"
#include "phy/nr/pdcch/pdcch_receiver.hpp"
#include "phy/nr/pdcch/pdcch_transmitter.hpp"
#include "phy/nr/pdsch/grant.hpp"
#include "phy/nr/pdsch/pdsch_transmitter.hpp"
#include "phy/nr/pdsch/polar_pdsch.hpp"
#include "tools/sim/experiment.hpp"

namespace nrphy {
namespace {

constexpr Pci kPci{500};
constexpr Rnti kRnti = 0x4601;

Slot random_slot(Scs scs, Random& random) { return {scs, static_cast<std::int64_t>(random() % slots_per_frame(scs))}; }

/// One candidate of CORESET#0 with two symbols and 48 resource blocks, or 96 if the level needs them.
class PdcchExperiment final : public Experiment {
 public:
  explicit PdcchExperiment(const Scenario& scenario)
      : scs_(scenario.channel.scs),
        pdcch_{make_coreset0(kPci, 0, scenario.level * scenario.methods.pdcch.cce_regs > 96 ? 96 : 48, 2,
                             scenario.methods.pdcch),
               0,
               {scenario.level, 0},
               {kPci.value},
               kRnti,
               {scenario.payload_bits.value_or(39)}},
        transmitter_(scenario.methods.pdcch),
        receiver_(scenario.methods.pdcch),
        channel_(scenario.channel, pdcch_.coreset.symbols, kSubcarriersPerRb * pdcch_.coreset.resource_blocks()) {
    if (const char* const cause = pdcch_.problem(kMaxResourceBlocks)) {
      throw InputError(fmt::format("{} bits do not fit the {} of level {}: {}", pdcch_.payload.size,
                                   scenario.methods.pdcch.coded_bits(scenario.level), scenario.level, cause));
    }
  }

  TrialResult trial(double snr_db, Random& random) override {
    const Slot slot = random_slot(scs_, random);
    BitWriter(pdcch_.payload.bits).append(std::array<Word, 3>{random(), random(), random()}, 0, pdcch_.payload.size);
    transmitter_.write(pdcch_, slot, channel_.new_grid());
    receiver_.start_slot();
    receiver_.load(channel_.pass(snr_db, random), pdcch_.coreset, 0, slot, channel_.known());
    receiver_.search({{&pdcch_.candidate, 1}, pdcch_.scrambling, {&pdcch_.payload.size, 1}, {&kRnti, 1}});
    const bool is_wrong = !receiver_.found().empty() && receiver_.found().front().payload != pdcch_.payload;
    return {receiver_.found().empty() || is_wrong, is_wrong};
  }

  std::optional<double> bits_per_element() const override {
    return static_cast<double>(pdcch_.payload.size + kDciCrcBits) /
           pdcch_.coreset.layout.data_elements(pdcch_.candidate.level);
  }

 private:
  Scs scs_;
  Pdcch pdcch_;
  PdcchTransmitter transmitter_;
  PdcchReceiver receiver_;
  SimChannel channel_;
};

Pdsch pdsch_of(const Scenario& scenario) {
  const bool is_polar = scenario.methods.polar_pdsch;
  const GrantContext context{.bandwidth_part = {0, scenario.rbs},
                             .time_allocations = is_polar ? polar_time_allocations() : default_time_allocations(2),
                             .mcs_table = scenario.mcs_table,
                             .scrambling_id = kPci.value,
                             .dmrs_id = kPci.value,
                             .is_polar = is_polar};
  const Dci10 dci{.riv = riv_of(context.bandwidth_part, scenario.rbs), .mcs = scenario.mcs};
  const Pdsch pdsch = granted_pdsch(dci, kRnti, RntiKind::kCell, context).value();
  if (const char* const cause = pdsch.problem(scenario.rbs))
    throw InputError(fmt::format("MCS {} on {} resource blocks: {}", scenario.mcs, scenario.rbs, cause));
  return pdsch;
}

/// First transmissions, as DCI format 1_0 grants them.
class PdschExperiment final : public Experiment {
 public:
  explicit PdschExperiment(const Scenario& scenario)
      : scs_(scenario.channel.scs),
        pdsch_(pdsch_of(scenario)),
        transmitter_(scenario.rbs),
        receiver_(scenario.rbs),
        polar_(pdsch_.is_polar ? scenario.rbs : 0, scenario.methods.segmented_pdsch),
        soft_(pdsch_.format.bytes),
        block_(pdsch_.format.bytes),
        channel_(scenario.channel, kSymbolsPerSlot, kSubcarriersPerRb * scenario.rbs) {}

  TrialResult trial(double snr_db, Random& random) override {
    const Slot slot = random_slot(scs_, random);
    for (std::uint8_t& byte : block_) byte = static_cast<std::uint8_t>(random());
    ResourceGrid& sent = channel_.new_grid();
    pdsch_.is_polar ? polar_.write(pdsch_, block_, slot, sent) : transmitter_.write(pdsch_, block_, slot, sent);
    const ResourceGrid& received = channel_.pass(snr_db, random);
    soft_.clear();
    const PdschResult result = pdsch_.is_polar
                                   ? polar_.receive(pdsch_, received, slot, channel_.known())
                                   : receiver_.receive(pdsch_, received, slot, soft_, false, channel_.known());
    const bool is_error = !std::ranges::equal(result.block, block_);
    return {is_error, is_error && !result.block.empty()};
  }

  std::optional<double> bits_per_element() const override {
    const int crc_bits = pdsch_.is_polar ? 24 * std::max(1, pdsch_.sent_bits() / kMaxPolarLength)
                                         : static_cast<int>(Segmentation(pdsch_.format).crc->length());
    return (8.0 * pdsch_.format.bytes + crc_bits) * pdsch_.format.modulation_bits / pdsch_.sent_bits();
  }

 private:
  Scs scs_;
  Pdsch pdsch_;
  PdschTransmitter transmitter_;
  PdschReceiver receiver_;
  PolarPdsch polar_;
  SoftBuffer soft_;
  std::vector<std::uint8_t> block_;
  SimChannel channel_;
};

}  // namespace

std::unique_ptr<Experiment> make_pdcch_experiment(const Scenario& scenario) {
  return std::make_unique<PdcchExperiment>(scenario);
}

std::unique_ptr<Experiment> make_pdsch_experiment(const Scenario& scenario) {
  return std::make_unique<PdschExperiment>(scenario);
}

}  // namespace nrphy
