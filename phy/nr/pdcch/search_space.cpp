#include "phy/nr/pdcch/search_space.hpp"

#include <algorithm>

namespace nrphy {
namespace {

struct Type0Row {
  int offset_ms;   ///< O
  int half_slots;  ///< 2M: from one SSB's occasion to the next. With 1, odd SSBs follow the even ones' CORESET.
  int first_symbol;
};

/// TS 38.213 Table 13-11.
constexpr Type0Row kType0Rows[] = {{0, 2, 0}, {0, 1, 0}, {2, 2, 0}, {2, 1, 0}, {5, 2, 0}, {5, 1, 0},
                                   {7, 2, 0}, {7, 1, 0}, {0, 4, 0}, {5, 4, 0}, {0, 2, 1}, {0, 2, 2},
                                   {2, 2, 1}, {2, 2, 2}, {5, 2, 1}, {5, 2, 2}};

/// Y
int hashed(Rnti rnti, int coreset_id, Slot slot) noexcept {
  constexpr std::uint64_t kMultipliers[] = {39827, 39829, 39839};
  std::uint64_t y = rnti;
  for (int n = 0; n <= slot.in_frame(); ++n) y = y * kMultipliers[coreset_id % 3] % 65537;
  return static_cast<int>(y);
}

}  // namespace

const char* SearchSpace::problem(int grid_rbs) const noexcept {
  if (const char* const cause = coreset.problem(grid_rbs)) return cause;
  if (coreset_id < 0) return "the CORESET's id is negative";
  if (std::ranges::min(candidate_counts) < 0 || std::ranges::max(candidate_counts) > kMaxPerLevel)
    return "an aggregation level has 0 to 8 candidates";
  if (first_symbols == 0 || (first_symbols >> (kSymbolsPerSlot + 1 - coreset.symbols)) != 0)
    return "the CORESET must start in some symbol, and end within the slot";
  if (period < 1 || offset < 0 || offset >= period || duration < 1 || duration > period)
    return "the offset must be below the period, and the duration from 1 to the period";
  return nullptr;
}

SearchSpace::Candidates SearchSpace::candidates(Slot slot, Rnti rnti) const noexcept {
  const int y = ue_specific ? hashed(rnti, coreset_id, slot) : 0;
  const int cces = coreset.cces();
  Candidates all;
  for (std::size_t i = 0; i < candidate_counts.size(); ++i) {
    const int level = kAggregationLevels[i];
    for (int m = 0; m < candidate_counts[i] && level <= cces; ++m) {
      const PdcchCandidate candidate{level, level * ((y + m * cces / (level * candidate_counts[i])) % (cces / level))};
      if (std::ranges::count(all, candidate) == 0) all.push_back(candidate);
    }
  }
  return all;
}

SearchSpace type0_search_space(const Coreset& coreset0, Scs scs, int index, int ssb_index) noexcept {
  const Type0Row& row = kType0Rows[index];
  const int first_symbol = row.half_slots == 1 && ssb_index % 2 == 1 ? coreset0.symbols : row.first_symbol;
  const int period = 2 * slots_per_frame(scs);
  return {.coreset = coreset0,
          .candidate_counts = {0, 0, 4, 2, 1},
          .first_symbols = mask_of({first_symbol, 1}),
          .period = period,
          .offset = (row.offset_ms * slots_per_subframe(scs) + ssb_index * row.half_slots / 2) % period,
          .duration = 2};
}

}  // namespace nrphy
