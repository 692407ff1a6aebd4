#include "phy/nr/pucch/pucch_transmitter.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/pilots.hpp"
#include "phy/nr/pucch/low_papr.hpp"

namespace nrphy {
namespace {

int gold_field(int seed, int first, int count) noexcept {
  Bits<kWordBits> bits;
  GoldSequence(seed).fill_after(first, bits);
  return static_cast<int>(bits[0] & low_bits(count));
}

/// TS 38.211 6.3.2.2 and 6.4.1.3.3.1.
void write_format3_dmrs(const Pucch& pucch, Slot slot, int symbol, int hop, std::span<Sample> row) noexcept {
  constexpr int kGroups = 30;
  const int id = pucch.dmrs_id;
  const int time = 2 * slot.in_frame() + hop;
  const int group = id + (pucch.group_hopping == GroupHopping::kEnable ? gold_field(id / kGroups, 8 * time, 8) : 0);
  const int number =
      pucch.group_hopping == GroupHopping::kDisable ? gold_field(32 * (id / kGroups) + id % kGroups, time, 1) : 0;
  low_papr_sequence(group % kGroups, number, gold_field(id, 8 * (kSymbolsPerSlot * slot.in_frame() + symbol), 8), row);
}

}  // namespace

int PucchTransmitter::write_combed(const Pucch& pucch, int first_rb, std::uint32_t seed, int first,
                                   std::span<Sample> row) noexcept {
  constexpr int kPilotBitsPerRb = 2 * kSubcarriersPerRb / Pucch::kPilotPeriod;
  Bits<kPilotBitsPerRb * Pucch::kMaxRbs> pilots;
  GoldSequence(seed).fill_after(kPilotBitsPerRb * (first_rb - pucch.dmrs_origin), pilots);
  for (std::size_t k = 0, i = 0; k < row.size(); k += Pucch::kPilotPeriod, ++i, first += 4) {
    row[k] = has_data_ ? qpsk_symbol(coded_, first / 2) : Sample{};
    row[k + 1] = qpsk_symbol(pilots, i);
    row[k + 2] = has_data_ ? qpsk_symbol(coded_, first / 2 + 1) : Sample{};
  }
  return first;
}

int PucchTransmitter::write_spread(const Pucch& pucch, int first, std::span<Sample> row) noexcept {
  Fft& fft = ffts_[row.size()];
  for (Sample& symbol : fft.input()) {
    // With the odd symbols turned by a quarter, pi/2-BPSK is QPSK whose second bit follows from the first.
    const Bits<2> pair = {bit_at(coded_, first) * 3U ^ (first & 1U)};
    symbol = pucch.is_pi2_bpsk ? qpsk_symbol(pair, 0) : qpsk_symbol(coded_, first / 2);
    first += pucch.is_pi2_bpsk ? 1 : 2;
  }
  scale(fft.run(), 1 / std::sqrt(static_cast<float>(row.size())), row);
  return first;
}

void PucchTransmitter::write(const Pucch& pucch, ConstBitSpan payload, Slot slot, ResourceGrid& grid) noexcept {
  has_data_ = !payload.empty();
  if (has_data_) {
    codec_.encode(pucch.plan(coding_), payload, coded_);
    GoldSequence(pucch.scrambling_seed()).scramble(BitSpan(coded_).first(words_for(pucch.coded_bits())));
  }
  const auto hops = pucch.hops();
  for (int hop = 0, next = 0; hop < std::ssize(hops); ++hop) {
    const auto [symbols, rbs] = hops[hop];
    for (int symbol = symbols.first; symbol < symbols.end(); ++symbol) {
      const std::span<Sample> row = grid.write(symbol).subspan(kSubcarriersPerRb * rbs.first, pucch.subcarriers());
      if (pucch.format == 2) {
        next = write_combed(pucch, rbs.first, dmrs_seed(slot, symbol, pucch.dmrs_id), next, row);
      } else if (has_symbol(pucch.dmrs_symbols(), symbol)) {
        write_format3_dmrs(pucch, slot, symbol, hop, row);
      } else if (has_data_) {
        next = write_spread(pucch, next, row);
      } else {
        std::ranges::fill(row, Sample{});
      }
    }
  }
}

}  // namespace nrphy
