#pragma once

#include "phy/nr/allocation.hpp"

#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

inline constexpr int kRegsPerCce = 6;
inline constexpr int kMaxCoresetSymbols = 3;
inline constexpr int kAggregationLevels[] = {1, 2, 4, 8, 16};
inline constexpr int kMaxAggregationLevel = 16;

/// Consecutive control channel elements.
struct PdcchCandidate {
  int level = 1;
  int cce = 0;

  constexpr bool operator==(const PdcchCandidate&) const = default;
};

/// A control resource set (TS 38.211 7.3.2.2). All of it is real-time safe.
struct Coreset {
  static constexpr int kGroupRbs = 6;

  int first_rb = 0;
  std::uint64_t groups = 0;  ///< bit i stands for the six resource blocks from first_rb + 6i
  int symbols = 1;
  int bundle_size = kRegsPerCce;  ///< L
  int interleaver_size = 0;       ///< R, or 0 for no interleaving
  int shift = 0;
  int dmrs_id = 0;
  /// The resource block at which the DM-RS sequence starts: common block 0, or the first one of CORESET#0.
  int dmrs_origin = 0;
  /// Precoder granularity allContiguousRBs: DM-RS fills each run of resource blocks that a PDCCH touches.
  bool wideband = false;

  constexpr int resource_blocks() const noexcept { return kGroupRbs * std::popcount(groups); }
  constexpr int cces() const noexcept { return resource_blocks() * symbols / kRegsPerCce; }
  constexpr int bundle_rbs() const noexcept { return bundle_size / symbols; }
  /// From its lowest resource block to its highest.
  constexpr Extent span() const noexcept {
    const int skipped = std::countr_zero(groups);
    return {first_rb + kGroupRbs * skipped, kGroupRbs * (static_cast<int>(std::bit_width(groups)) - skipped)};
  }

  /// Why it cannot exist in a grid of this width, or null. The other members may be used only if it can.
  const char* problem(int grid_rbs) const noexcept;
  /// Why it has no such candidate, or null.
  const char* problem(PdcchCandidate candidate) const noexcept;

  /// A candidate takes the same resource blocks in each symbol.
  RbSet rbs_of(PdcchCandidate candidate) const noexcept;
  /// Where a candidate in these resource blocks has DM-RS.
  RbSet pilot_rbs(const RbSet& candidate_rbs) const noexcept;
  RbSet all_rbs() const noexcept;

  constexpr bool operator==(const Coreset&) const = default;
};

/// CORESET#0 of a cell, starting at `first_rb`.
constexpr Coreset make_coreset0(Pci pci, int first_rb, int resource_blocks, int symbols) noexcept {
  return {.first_rb = first_rb,
          .groups = low_bits(resource_blocks / Coreset::kGroupRbs),
          .symbols = symbols,
          .interleaver_size = 2,
          .shift = pci.value,
          .dmrs_id = pci.value,
          .dmrs_origin = first_rb};
}

}  // namespace nrphy
