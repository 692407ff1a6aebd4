#pragma once

#include "phy/nr/ssb/sync_design.hpp"

namespace nrphy {

/// Values of +1 and -1, and 0 for a subcarrier that is dropped.
using SyncSequence = std::array<float, kSyncLength>;

/// The PSS and SSS of every cell under one SyncDesign. Only construction allocates.
class SyncFamily {
 public:
  /// No two different sequences of a Gold family of this length correlate more.
  static constexpr int kGoldBound = 17;

  /// Throws ConfigError with what is wrong with the design.
  explicit SyncFamily(const SyncDesign& design = {});

  int pss_count() const noexcept { return static_cast<int>(pss_.size()); }
  int pss_index(Pci pci) const noexcept { return pci.value % pss_count(); }
  const SyncSequence& pss(int index) const noexcept { return pss_[index]; }

  SssShifts shifts(Pci pci) const noexcept { return shifts_[pci.value]; }
  SyncSequence sss(Pci pci) const noexcept;

  /// Correlates with the SSS of each cell that has this PSS, by one Hadamard transform for each group of them. `out`
  /// is indexed by cell id, and the other cells' entries are left alone.
  void correlate_sss(std::span<const Sample, kSyncLength> received, int pss_index,
                     std::span<Sample, Pci::kCount> out) const noexcept;

 private:
  /// Cells whose SSS has the same shift of one m-sequence, the fixed one.
  struct Group {
    int fixed_shift;
    std::vector<std::pair<int, int>> cells_and_shifts;
  };

  std::vector<std::vector<Group>> groups(bool fixes_first) const;

  bool drops_middle_;
  /// f1 and f2, in BPSK and twice in a row.
  std::array<std::array<float, 2 * kSyncLength>, 2> factors_{};
  std::vector<SyncSequence> pss_;
  std::vector<SssShifts> shifts_;
  bool fixes_first_ = true;
  std::vector<std::vector<Group>> groups_;  ///< by PSS
  std::optional<HadamardCorrelator> correlator_;
};

}  // namespace nrphy
