#include <fmt/core.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/pucch/pucch_receiver.hpp"
#include "tools/sim/experiment.hpp"

namespace nrphy {
namespace {

constexpr int kDefaultUciBits = 40;

template <typename Payload>
Payload random_payload(int bits, Random& random) {
  Payload words;
  std::generate_n(words.begin(), words_for(bits), std::ref(random));
  Payload payload{};
  BitWriter(payload).append(words, 0, bits);
  return payload;
}

/// The code alone, in QPSK with the channel known.
class UciCodeExperiment final : public Experiment {
 public:
  UciCodeExperiment(const Scenario& scenario, const SegmentPlan& plan)
      : plan_(plan),
        symbols_((plan.size.coded_bits + 1) / 2),
        rows_(symbols_.size() > 1000 ? kSymbolsPerSlot : 2),
        channel_(scenario.channel, rows_, (static_cast<int>(symbols_.size()) / rows_ + 2) / 2 * 2),
        coded_(words_for(2 * symbols_.size())),
        llrs_(2 * symbols_.size()) {}

  TrialResult trial(double snr_db, Random& random) override {
    using Payload = Bits<SegmentPlan::kMaxPayloadBits>;
    const auto payload = random_payload<Payload>(plan_.size.bits, random);
    codec_.encode(plan_, payload, coded_);
    ResourceGrid& sent = channel_.new_grid();
    const auto for_each_element = [&](auto visit) {
      for (int row = 0; row < rows_; ++row) {
        for (std::size_t i = row, k = 0; i < symbols_.size(); i += rows_, ++k) visit(i, row, k);
      }
    };
    for_each_element([&](std::size_t i, int row, std::size_t k) { sent.write(row)[k] = qpsk_symbol(coded_, i); });
    const ResourceGrid& received = channel_.pass(snr_db, random);
    const ResourceGrid& response = channel_.known()->response;
    for_each_element([&](std::size_t i, int row, std::size_t k) {
      symbols_[i] = received.read(row)[k] * std::conj(response.read(row)[k]);
    });
    demap_qpsk(symbols_, llrs_);
    Payload decoded{};
    const bool passes = codec_.decode(plan_, std::span(llrs_).first(plan_.size.coded_bits), decoded);
    return {!passes || decoded != payload, passes && decoded != payload};
  }

  std::optional<double> bits_per_element() const override { return 2.0 * plan_.message_bits() / plan_.size.coded_bits; }
  std::string remark() const override { return describe(plan_); }

 private:
  SegmentPlan plan_;
  SegmentedCodec codec_;
  Samples symbols_;
  int rows_;
  SimChannel channel_;
  std::vector<Word> coded_;
  std::vector<Llr> llrs_;
};

/// A whole PUCCH. With the channel estimated, one that is taken for silence is an error.
class PucchExperiment final : public Experiment {
 public:
  PucchExperiment(const Scenario& scenario, const Pucch& pucch)
      : scs_(scenario.channel.scs),
        pucch_(pucch),
        transmitter_(scenario.methods.uci),
        receiver_(pucch.rbs.count, scenario.methods.uci),
        channel_(scenario.channel, pucch.symbols.count, pucch.subcarriers()) {}

  TrialResult trial(double snr_db, Random& random) override {
    const Slot slot{scs_, static_cast<std::int64_t>(random() % slots_per_frame(scs_))};
    const auto payload = random_payload<UciBits>(pucch_.payload_bits, random);
    transmitter_.write(pucch_, payload, slot, channel_.new_grid());
    const UciResult result = receiver_.receive(pucch_, channel_.pass(snr_db, random), slot, channel_.known());
    const bool is_decoded = result.status == UciStatus::kDecoded;
    return {!is_decoded || result.payload != payload, is_decoded && result.payload != payload};
  }

  std::optional<double> bits_per_element() const override {
    return 1.0 * pucch_.plan(transmitter_.coding()).message_bits() / pucch_.data_elements();
  }
  std::string remark() const override { return describe(pucch_.plan(transmitter_.coding())); }

 private:
  Scs scs_;
  Pucch pucch_;
  PucchTransmitter transmitter_;
  PucchReceiver receiver_;
  SimChannel channel_;
};

}  // namespace

std::unique_ptr<Experiment> make_uci_experiment(const Scenario& scenario) {
  const int bits = scenario.payload_bits.value_or(kDefaultUciBits);
  if (scenario.pucch_format) {
    if (scenario.coded_bits) throw InputError("--coded: with --format, --rbs and --symbols set the bits sent");
    const Pucch pucch{.format = *scenario.pucch_format,
                      .payload_bits = bits,
                      .rnti = 0x4601,
                      .symbols = {0, scenario.symbols.value_or(scenario.pucch_format == 2 ? 2 : kSymbolsPerSlot)},
                      .rbs = {0, scenario.rbs}};
    if (const char* const cause = pucch.problem(scenario.rbs, scenario.methods.uci)) throw InputError(cause);
    return std::make_unique<PucchExperiment>(scenario, pucch);
  }
  if (scenario.channel.is_estimated) throw InputError("--estimate: a bare code has no pilots. Add --format 2 or 3");
  const SegmentPlan plan(scenario.methods.uci, {bits, scenario.coded_bits.value_or(std::bit_ceil(4U * bits + 32))});
  if (plan.problem != nullptr)
    throw InputError(fmt::format("{} bits in {}: {}", bits, plan.size.coded_bits, plan.problem));
  return std::make_unique<UciCodeExperiment>(scenario, plan);
}

}  // namespace nrphy
