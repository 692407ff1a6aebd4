#include "phy/nr/pdsch/polar_pdsch.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/pdsch/mcs.hpp"

namespace nrphy {
namespace {

constexpr int kPilotPeriod = 3;
constexpr int kPilotOffset = 1;
constexpr int kPilotsPerRb = kSubcarriersPerRb / kPilotPeriod;

int code_length(int rbs) noexcept { return std::min(kPolarPdschBitsPerRb * rbs, kMaxPolarLength); }

int first_subcarrier(const Pdsch& pdsch) noexcept {
  return kSubcarriersPerRb * (pdsch.bandwidth_part.first + pdsch.virtual_rbs.first);
}

/// From its first resource block on.
PdschPilots pilots_of(const Pdsch& pdsch, Slot slot, int symbol) noexcept {
  PdschPilots pilots;
  GoldSequence(dmrs_seed(slot, symbol, pdsch.dmrs.id, pdsch.dmrs.scid))
      .fill_after(2 * kPilotsPerRb * (first_subcarrier(pdsch) / kSubcarriersPerRb - pdsch.dmrs.origin), pilots);
  return pilots;
}

}  // namespace

PolarPdsch::PolarPdsch(int grid_rbs, bool is_segmented)
    : is_segmented_(is_segmented),
      smoother_(kPilotsPerRb * grid_rbs),
      bits_(words_for(kPolarPdschBitsPerRb * grid_rbs)),
      pilots_(kPolarPdschSymbols * kPilotsPerRb * grid_rbs),
      response_(kPilotsPerRb * grid_rbs),
      counts_(response_.size(), kPolarPdschSymbols),
      received_(kPolarPdschBitsPerRb / 2 * grid_rbs),
      channel_(received_.size()),
      llrs_(2 * received_.size()),
      block_(llrs_.size() / 8) {}

SegmentPlan PolarPdsch::plan_of(const Pdsch& pdsch) const noexcept {
  constexpr SegmentRules kWhole{.profile = SegmentRules::Profile::kPowerOfTwo, .segment_crc_bits = 24};
  const int length = code_length(pdsch.virtual_rbs.count);
  return {is_segmented_ ? kDataSegmentRules : kWhole, {8 * pdsch.format.bytes / (pdsch.sent_bits() / length), length}};
}

void PolarPdsch::write(const Pdsch& pdsch, std::span<const std::uint8_t> block, Slot slot,
                       ResourceGrid& grid) noexcept {
  const SegmentPlan plan = plan_of(pdsch);
  const std::size_t bytes = plan.size.bits / 8;
  const std::size_t length = plan.size.coded_bits;
  for (std::size_t i = 0; i < block.size() / bytes; ++i) {
    Bits<kMaxPolarLength> payload;
    pack_bytes(block.subspan(i * bytes, bytes), payload);
    codec_.encode(plan, payload, BitSpan(bits_).subspan(i * words_for(length)));
  }
  GoldSequence(pdsch.scrambling_seed()).scramble(BitSpan(bits_).first(words_for(pdsch.sent_bits())));

  const int width = kSubcarriersPerRb * pdsch.virtual_rbs.count;
  for (int l = 0; l < kPolarPdschSymbols; ++l) {
    const int symbol = pdsch.symbols.first + l;
    const int bits_per_symbol = pdsch.sent_bits() / kPolarPdschSymbols;
    Bits<kPolarPdschBitsPerRb / kPolarPdschSymbols * kMaxResourceBlocks> data;
    BitWriter(data).append(bits_, l * bits_per_symbol, bits_per_symbol);
    QpskComb{data, pilots_of(pdsch, slot, symbol), kPilotPeriod, kPilotOffset}.map(
        0, grid.write(symbol).subspan(first_subcarrier(pdsch), width));
  }
}

double PolarPdsch::estimate(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot, PdschResult& result) noexcept {
  const std::size_t count = kPilotsPerRb * pdsch.virtual_rbs.count;
  const auto pilots_in = [&](int l) { return std::span(pilots_).subspan(l * count, count); };
  PilotRamp in_time;
  PilotRamp in_frequency;
  for (int l = 0; l < kPolarPdschSymbols; ++l) {
    const PdschPilots sent = pilots_of(pdsch, slot, pdsch.symbols.first + l);
    const Sample* const row = &grid.read(pdsch.symbols.first + l)[first_subcarrier(pdsch) + kPilotOffset];
    for (std::size_t i = 0; i < count; ++i) {
      pilots_in(l)[i] = row[kPilotPeriod * i] * std::conj(qpsk_symbol(sent, i));
      if (l >= 4) in_time.add(pilots_in(l - 4)[i], pilots_in(l)[i]);
      if (i >= 2) in_frequency.add(pilots_in(l)[i - 2], pilots_in(l)[i]);
    }
  }
  const double step = in_time.turns() / 4;
  const double ramp = in_frequency.turns() / 2;
  const std::span<Sample> response = std::span(response_).first(count);
  std::ranges::fill(response, Sample{});
  for (int l = 0; l < kPolarPdschSymbols; ++l) {
    shift_frequency(pilots_in(l), {-ramp, -step * l}, pilots_in(l));
    add_scaled(pilots_in(l), 1, response);
  }
  smoother_.estimate(response, std::span(counts_).first(count));

  float power = 0;
  float noise = 0;
  for (std::size_t i = 0; i < count; ++i) {
    response[i] = smoother_.channel(i);
    for (int l = 0; l < kPolarPdschSymbols; ++l) noise += std::norm(pilots_in(l)[i] - response[i]) / kPolarPdschSymbols;
    power += std::norm(response[i]);
  }
  result.signal_power = power / static_cast<float>(count);
  result.noise_power = std::max(noise, kLeastNoiseShare * power) / static_cast<float>(count);
  shift_frequency(response, {ramp}, response);
  // Each pilot serves the subcarriers on both its sides.
  const Sample to_next = phasor(ramp / kPilotPeriod);
  for (std::size_t i = 0; i < count; ++i) {
    channel_[2 * i] = response[i] * std::conj(to_next);
    channel_[2 * i + 1] = response[i] * to_next;
  }
  return step;
}

PdschResult PolarPdsch::receive(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot,
                                const KnownChannel* known) noexcept {
  PdschResult result;
  const double step = estimate(pdsch, grid, slot, result);
  const std::size_t per_symbol = pdsch.sent_bits() / 2 / kPolarPdschSymbols;
  for (int l = 0; l < kPolarPdschSymbols; ++l) {
    const std::span<Sample> channel = std::span(channel_).subspan(l * per_symbol, per_symbol);
    scale(std::span(channel_).first(per_symbol), phasor(step * l), channel);
    for (std::size_t i = 0; i < per_symbol; ++i) {
      const std::size_t k = first_subcarrier(pdsch) + i / 2 * kPilotPeriod + i % 2 * 2;
      received_[l * per_symbol + i] = grid.read(pdsch.symbols.first + l)[k];
      if (known != nullptr) channel[i] = known->response.read(pdsch.symbols.first + l)[k];
    }
  }
  const std::span<Llr> llrs = std::span(llrs_).first(pdsch.sent_bits());
  demap_qam(std::span(received_).first(llrs.size() / 2), channel_,
            known != nullptr ? known->noise_power : result.noise_power, 2, llrs);
  // Erasures alone decode to all zeros, which passes the CRC.
  if (std::ranges::count(llrs, 0) > std::ssize(llrs) / 2) return result;
  GoldSequence(pdsch.scrambling_seed()).fill(BitSpan(bits_).first(words_for(llrs.size())));
  descramble(llrs, bits_);

  const SegmentPlan plan = plan_of(pdsch);
  const std::size_t bytes = plan.size.bits / 8;
  const std::size_t length = plan.size.coded_bits;
  for (std::size_t i = 0; i < llrs.size() / length; ++i) {
    Bits<kMaxPolarLength> payload;
    if (!codec_.decode(plan, llrs.subspan(i * length, length), payload)) return result;
    unpack_bytes(payload, std::span(block_).subspan(i * bytes, bytes));
  }
  result.block = std::span(block_).first(pdsch.format.bytes);
  return result;
}

}  // namespace nrphy
