#include "phy/nr/pucch/pucch_receiver.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

/// TS 38.104 8.3.1 allows one false alarm in 100, and noise has six tries: three widths, with and without a code word.
constexpr double kLeastEvidence = 6.4;

}  // namespace

PucchReceiver::PucchReceiver(int grid_rbs, const SegmentRules& coding)
    : transmitter_(coding), sent_(kSymbolsPerSlot, kSubcarriersPerRb * grid_rbs) {}

void PucchReceiver::equalise(const Pucch& pucch, std::span<const Sample> row, float noise_power) noexcept {
  if (pucch.format == 2) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      if (k % Pucch::kPilotPeriod != 1) matched_.push_back(row[k] * std::conj(channel_[k]));
    }
    return;
  }
  // The least mean square error. What it leaves of the signal's power is noise and interference.
  Fft& fft = ffts_[row.size()];
  float left = 0;
  for (std::size_t k = 0; k < row.size(); ++k) {
    const float inverse = 1 / (std::norm(channel_[k]) + noise_power);
    fft.input()[k] = row[k] * std::conj(channel_[k]) * inverse;
    left += noise_power * inverse;
  }
  const std::span<const Sample> symbols = fft.run();
  for (std::size_t i = 0; i < symbols.size(); i += 2) {
    const Sample even = symbols[i] / left;
    const Sample odd = symbols[i + 1] / left;
    matched_.push_back(pucch.is_pi2_bpsk ? Sample(even.real() + even.imag(), odd.imag() - odd.real()) : even);
    if (!pucch.is_pi2_bpsk) matched_.push_back(odd);
  }
}

std::span<const Llr> PucchReceiver::demap(const Pucch& pucch, const ResourceGrid& grid,
                                          const KnownChannel* known) noexcept {
  const std::size_t width = pucch.subcarriers();
  const std::span<Sample> channel = std::span(channel_).first(width);
  const auto hops = pucch.hops();
  matched_.clear();
  for (std::size_t i = 0; i < hops.size(); ++i) {
    const auto& [sums, weights] = fit_.response(i);
    smoother_.estimate(std::span(sums).first(width), std::span(weights).first(width));
    for (std::size_t k = 0; k < width; ++k) channel[k] = smoother_.channel(k);
    shift_frequency(channel, {-fit_.believed_delay()}, channel);

    const std::size_t first = kSubcarriersPerRb * hops[i].rbs.first;
    for (int symbol = hops[i].symbols.first; symbol < hops[i].symbols.end(); ++symbol) {
      if (known != nullptr) std::copy_n(&known->response.read(symbol)[first], width, channel.begin());
      if (pucch.format == 2 || !has_symbol(pucch.dmrs_symbols(), symbol))
        equalise(pucch, grid.read(symbol).subspan(first, width),
                 known != nullptr ? known->noise_power : fit_.noise_power());
      scale(channel, phasor(fit_.phase_step()), channel);
    }
  }
  const std::span<Llr> llrs = std::span(llrs_).first(pucch.coded_bits());
  demap_qpsk(matched_, llrs);
  Bits<Pucch::kMaxCodedBits> scrambling;
  GoldSequence(pucch.scrambling_seed()).fill(BitSpan(scrambling).first(words_for(llrs.size())));
  descramble(llrs, scrambling);
  return llrs;
}

UciResult PucchReceiver::receive(const Pucch& pucch, const ResourceGrid& grid, Slot slot,
                                 const KnownChannel* known) noexcept {
  transmitter_.write(pucch, {}, slot, sent_);
  fit_.measure(pucch, grid, sent_);
  UciResult result{.status = UciStatus::kSilent};
  if (!std::isnormal(fit_.noise_power())) return result;
  const bool has_pilots = known != nullptr || fit_.evidence() > kLeastEvidence;

  const SegmentPlan plan = pucch.plan(transmitter_.coding());
  bool is_decoded = transmitter_.codec().decode(plan, demap(pucch, grid, known), result.payload);
  if (is_decoded && known == nullptr) {
    // The code word is judged as pilots are, but it was the best of many. A short CRC, or none, is no proof.
    transmitter_.write(pucch, result.payload, slot, sent_);
    fit_.measure(pucch, grid, sent_);
    is_decoded = fit_.evidence() > kLeastEvidence + std::numbers::ln2 * pucch.payload_bits ||
                 (has_pilots && plan.message_bits() >= pucch.payload_bits + 11);
  }
  if (is_decoded || has_pilots) result.status = is_decoded ? UciStatus::kDecoded : UciStatus::kFailed;
  if (!is_decoded) result.payload = {};
  result.snr_db = static_cast<float>(power_to_db(fit_.signal_power() / fit_.noise_power()));
  result.power_db = static_cast<float>(power_to_db(fit_.signal_power()));
  result.delay_seconds = static_cast<float>(fit_.delay() / spacing(slot.scs).value());
  return result;
}

}  // namespace nrphy
