#pragma once

#include "phy/dsp/fixed_vector.hpp"
#include "phy/nr/pdcch/coreset.hpp"

namespace nrphy {

/// Where and when a UE looks for a PDCCH (TS 38.213 10.1). All of it is real-time safe.
struct SearchSpace {
  static constexpr int kMaxPerLevel = 8;
  using Counts = std::array<int, std::size(kAggregationLevels)>;
  using Candidates = FixedVector<PdcchCandidate, kMaxPerLevel * std::size(kAggregationLevels)>;

  Coreset coreset;
  int coreset_id = 0;
  bool ue_specific = false;
  Counts candidate_counts{};  ///< for each aggregation level
  SymbolMask first_symbols = 1;
  // It is monitored in `duration` slots from `offset` on, of every `period`.
  int period = 1;
  int offset = 0;
  int duration = 1;

  /// Why it cannot exist in a grid of this width, or null.
  const char* problem(int grid_rbs) const noexcept;

  constexpr bool is_monitored(Slot slot) const noexcept {
    return (slot.sfn() * slots_per_frame(slot.scs) + slot.in_frame() + period - offset) % period < duration;
  }

  /// Without repeats, by rising level. The RNTI matters only in a UE-specific space.
  Candidates candidates(Slot slot, Rnti rnti) const noexcept;
};

/// Where SIB1 is scheduled for the SSB of this index (TS 38.213 13 and Table 10.1-1). `index` is the MIB's.
SearchSpace type0_search_space(const Coreset& coreset0, Scs scs, int index, int ssb_index) noexcept;

}  // namespace nrphy
