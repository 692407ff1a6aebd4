#pragma once

#include "phy/dsp/fixed_vector.hpp"
#include "phy/nr/allocation.hpp"
#include "phy/nr/pdcch/pdcch_layout.hpp"
#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

inline constexpr int kMaxCoresetSymbols = 3;
inline constexpr int kAggregationLevels[] = {1, 2, 4, 8, 16};
inline constexpr int kMaxAggregationLevel = 16;
inline constexpr int kMaxCandidateRegs = 8 * kMaxAggregationLevel;

/// Consecutive control channel elements.
struct PdcchCandidate {
  int level = 1;
  int cce = 0;

  constexpr bool operator==(const PdcchCandidate&) const = default;
};

/// A resource element group: one resource block in one symbol.
struct Reg {
  std::int16_t number;  ///< in its CORESET, time first
  std::int16_t rb;
  std::int16_t symbol;  ///< from the CORESET's first
  std::uint16_t pilots;
};

using Regs = FixedVector<Reg, kMaxCandidateRegs>;

/// A control resource set (TS 38.211 7.3.2.2). All of it is real-time safe.
struct Coreset {
  static constexpr int kGroupRbs = 6;

  int first_rb = 0;
  std::uint64_t groups = 0;  ///< bit i stands for the six resource blocks from first_rb + 6i
  int symbols = 1;
  int bundle_size = 6;       ///< L; in a layout that is not the standard's, a bundle is always a CCE
  int interleaver_size = 0;  ///< R, or 0 for no interleaving
  int shift = 0;
  int dmrs_id = 0;
  /// The resource block at which the DM-RS sequence starts: common block 0, or the first one of CORESET#0.
  int dmrs_origin = 0;
  /// Precoder granularity allContiguousRBs: DM-RS fills each run of resource blocks that a PDCCH touches.
  bool wideband = false;
  PdcchLayout layout{};

  constexpr int resource_blocks() const noexcept { return kGroupRbs * std::popcount(groups); }
  constexpr int regs() const noexcept { return resource_blocks() * symbols; }
  constexpr int cces() const noexcept { return regs() / layout.cce_regs; }
  constexpr int bundle_regs() const noexcept { return layout == PdcchLayout{} ? bundle_size : layout.cce_regs; }
  /// From its lowest resource block to its highest.
  constexpr Extent span() const noexcept {
    const int skipped = std::countr_zero(groups);
    return {first_rb + kGroupRbs * skipped, kGroupRbs * (static_cast<int>(std::bit_width(groups)) - skipped)};
  }

  /// Why it cannot exist in a grid of this width, or null. The other members may be used only if it can.
  const char* problem(int grid_rbs) const noexcept;
  /// Why it has no such candidate, or null.
  const char* problem(PdcchCandidate candidate) const noexcept;

  Reg reg(int number) const noexcept;
  /// By their numbers, so each bundle's are together.
  Regs regs_of(PdcchCandidate candidate) const noexcept;
  /// With wideband precoding: where DM-RS lies in every symbol, for a candidate in these REGs.
  RbSet pilot_rbs(const Regs& candidate) const noexcept;

  constexpr bool operator==(const Coreset&) const = default;
};

/// What REGs take of a slot, in a CORESET that starts at this symbol.
Occupancy footprint_of(const Regs& regs, int first_symbol) noexcept;

/// CORESET#0 of a cell, starting at `first_rb`. It is interleaved, unless a layout leaves it an odd number of CCEs.
constexpr Coreset make_coreset0(Pci pci, int first_rb, int resource_blocks, int symbols,
                                PdcchLayout layout = {}) noexcept {
  return {.first_rb = first_rb,
          .groups = low_bits(resource_blocks / Coreset::kGroupRbs),
          .symbols = symbols,
          .interleaver_size = resource_blocks * symbols / layout.cce_regs % 2 == 0 ? 2 : 0,
          .shift = pci.value,
          .dmrs_id = pci.value,
          .dmrs_origin = first_rb,
          .layout = layout};
}

}  // namespace nrphy
