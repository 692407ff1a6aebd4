#include "phy/nr/ssb/sequences.hpp"

#include <bit>

#include "phy/dsp/gold.hpp"

namespace nrphy {
namespace {

constexpr int kDegree = 7;
constexpr int kSssShifts = 112;

using MSequence = std::array<std::uint8_t, kSyncLength>;

/// x(n + 7) = x(n + tap) + x(n). Bit i of `state` is x(i).
constexpr MSequence m_sequence(int tap, unsigned state) {
  MSequence x{};
  for (std::uint8_t& bit : x) {
    bit = state & 1U;
    state = (state >> 1) | (((state ^ (state >> tap)) & 1U) << (kDegree - 1));
  }
  return x;
}

constexpr float bpsk(const MSequence& x, int n) { return x[n % kSyncLength] != 0 ? -1.0F : 1.0F; }

constexpr MSequence kSss0 = m_sequence(4, 0b0000001);
constexpr MSequence kSss1 = m_sequence(1, 0b0000001);

constexpr auto kPss = [] {
  constexpr MSequence kBase = m_sequence(4, 0b1110110);
  std::array<SyncSequence, Pci::kSectors> pss{};
  for (int sector = 0; sector < Pci::kSectors; ++sector) {
    for (int n = 0; n < kSyncLength; ++n) pss[sector][n] = bpsk(kBase, n + 43 * sector);
  }
  return pss;
}();

constexpr int first_shift(int group, int sector) { return 15 * (group / kSssShifts) + 5 * sector; }

/// The shifts of an m-sequence are the rows of a Hadamard matrix, with rows and columns permuted.
struct HadamardOrder {
  MSequence column{};  ///< of each element: the register's state there
  MSequence row{};     ///< of each shift: the parity of those state bits that make the shifted element
};

constexpr HadamardOrder kSss1Order = [] {
  HadamardOrder order;
  for (int n = 0; n < kSyncLength; ++n) {
    for (int j = 0; j < kDegree; ++j) order.column[n] |= kSss1[(n + j) % kSyncLength] << j;
    if (!std::has_single_bit(order.column[n])) continue;
    for (int shift = 0; shift < kSyncLength; ++shift)
      order.row[shift] |= kSss1[(n + shift) % kSyncLength] * order.column[n];
  }
  return order;
}();

void hadamard_transform(std::span<Sample, kSyncLength + 1> values) noexcept {
  for (std::size_t half = 1; half < values.size(); half *= 2) {
    for (std::size_t first = 0; first < values.size(); first += 2 * half) {
      for (std::size_t i = first; i < first + half; ++i) {
        const Sample other = values[i + half];
        values[i + half] = values[i] - other;
        values[i] += other;
      }
    }
  }
}

}  // namespace

const SyncSequence& pss_sequence(int sector) noexcept { return kPss[sector]; }

SyncSequence sss_sequence(Pci pci) noexcept {
  const int m0 = first_shift(pci.group(), pci.sector());
  const int m1 = pci.group() % kSssShifts;
  SyncSequence sss;
  for (int n = 0; n < kSyncLength; ++n) sss[n] = bpsk(kSss0, n + m0) * bpsk(kSss1, n + m1);
  return sss;
}

void correlate_sss(std::span<const Sample, kSyncLength> received, int sector, SssCorrelations& out) noexcept {
  for (int first_group = 0; first_group < std::ssize(out); first_group += kSssShifts) {
    const int m0 = first_shift(first_group, sector);
    std::array<Sample, kSyncLength + 1> values{};
    for (int n = 0; n < kSyncLength; ++n) values[kSss1Order.column[n]] = received[n] * bpsk(kSss0, n + m0);
    hadamard_transform(values);
    for (int m1 = 0; m1 < kSssShifts; ++m1) out[first_group + m1] = values[kSss1Order.row[m1]];
  }
}

Bits<2 * kPbchPilots> pbch_dmrs(Pci pci, int dmrs_index) noexcept {
  const int c_init = (((dmrs_index + 1) * (pci.value / 4 + 1)) << 11) + ((dmrs_index + 1) << 6) + pci.value % 4;
  return gold_bits<2 * kPbchPilots>(c_init);
}

Bits<kPbchBits> pbch_scrambling(Pci pci, int index) noexcept {
  constexpr std::size_t kSequences = 8;
  Bits<kPbchBits> sequence;
  BitWriter(sequence).append(gold_bits<kSequences * kPbchBits>(pci.value), index % kSequences * kPbchBits, kPbchBits);
  return sequence;
}

}  // namespace nrphy
