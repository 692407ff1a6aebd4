#include "phy/nr/ssb/sync_figures.hpp"

#include <algorithm>
#include <bit>

namespace nrphy {
namespace {

/// A sequence in 128 bits, element n in bit n.
__extension__ using Wide = unsigned __int128;

int ones(Wide bits) noexcept {
  return std::popcount(static_cast<std::uint64_t>(bits)) + std::popcount(static_cast<std::uint64_t>(bits >> 64));
}

struct Packed {
  explicit Packed(const SyncSequence& sequence) noexcept {
    for (int n = 0; n < kSyncLength; ++n) {
      signs |= Wide{sequence[n] < 0} << n;
      present |= Wide{sequence[n] != 0} << n;
    }
  }

  Wide signs = 0;
  Wide present = 0;
};

/// The sum of a(n) b(n + offset), for an offset from 0 to 127.
int linear(const Packed& a, const Packed& b, int offset) noexcept {
  const Wide overlap = a.present & (b.present >> offset);
  return ones(overlap) - 2 * ones((a.signs ^ (b.signs >> offset)) & overlap);
}

/// Adds a pair to `worst`, and shows `visit` each cyclic offset and its sum.
template <typename Visit>
void compare(const Packed& a, const Packed& b, SyncFigures::Worst& worst, Visit visit) {
  for (int offset = 0; offset < kSyncLength; ++offset) {
    const int ahead = linear(a, b, offset);
    const int wrapping = linear(b, a, kSyncLength - offset);
    worst.linear[offset] = std::max(worst.linear[offset], std::abs(ahead));
    if (offset > 0)
      worst.linear[kSyncLength - offset] = std::max(worst.linear[kSyncLength - offset], std::abs(wrapping));
    worst.cyclic = std::max(worst.cyclic, std::abs(ahead + wrapping));
    visit(offset, ahead + wrapping);
  }
  worst.aligned = worst.linear[0];
}

int largest_sidelobe(const Packed& sequence) {
  int largest = 0;
  SyncFigures::Worst unused;
  compare(sequence, sequence, unused,
          [&](int offset, int sum) { largest = std::max(largest, offset > 0 ? std::abs(sum) : 0); });
  return largest;
}

}  // namespace

int SyncFigures::Worst::linear_up_to(int offset) const noexcept {
  return *std::max_element(linear.begin(), linear.begin() + offset + 1);
}

SyncFigures::SyncFigures(const SyncFamily& family) {
  std::vector<Packed> sss;
  for (Pci pci; pci.value < Pci::kCount; ++pci.value) sss.emplace_back(family.sss(pci));

  for (int i = 0; i < family.pss_count(); ++i) {
    const Packed pss(family.pss(i));
    for (int j = 0; j < i; ++j) compare(pss, Packed(family.pss(j)), pss_pss, [](int, int) {});
    for (const Packed& other : sss) compare(pss, other, pss_sss, [&](int, int sum) { ++pss_sss_cyclic_sums[sum]; });
  }

  for (int i = 0; i < Pci::kCount; ++i) {
    sss_sidelobe = std::max(sss_sidelobe, largest_sidelobe(sss[i]));
    for (int j = 0; j < i; ++j) {
      const SssShifts a = family.shifts({i});
      const SssShifts b = family.shifts({j});
      const int copy_offset = a.m == b.m ? (a.k - b.k + kSyncLength) % kSyncLength : -1;
      shifted_copies += a.m == b.m ? 1 : 0;
      compare(sss[i], sss[j], sss_sss, [&](int offset, int sum) {
        if (offset == 0) ++sss_sss_aligned_sums[sum];
        if (offset != copy_offset) sss_cyclic_apart_from_copies = std::max(sss_cyclic_apart_from_copies, std::abs(sum));
      });
    }
  }
}

}  // namespace nrphy
