#include "phy/nr/pdcch/coreset.hpp"

#include <algorithm>

namespace nrphy {

const char* Coreset::problem(int grid_rbs) const noexcept {
  if (groups == 0) return "the CORESET has no resource blocks";
  if (!Extent{0, grid_rbs}.holds(span())) return "the CORESET reaches outside the carrier";
  if (dmrs_origin > span().first) return "the CORESET lies below its DM-RS reference point";
  if (symbols < 1 || symbols > kMaxCoresetSymbols) return "a CORESET has 1 to 3 symbols";
  if (interleaver_size == 0) return bundle_size == kRegsPerCce ? nullptr : "without interleaving a bundle has 6 REGs";
  if (bundle_size != kRegsPerCce && bundle_size != std::max(symbols, 2))
    return "a bundle has 2 or 6 REGs, or 3 or 6 in a CORESET of three symbols";
  if (interleaver_size != 2 && interleaver_size != 3 && interleaver_size != 6)
    return "the interleaver size is 2, 3 or 6, or 0 for none";
  if (resource_blocks() * symbols % (bundle_size * interleaver_size) != 0)
    return "the CORESET's bundles do not divide by the interleaver size";
  return nullptr;
}

const char* Coreset::problem(PdcchCandidate candidate) const noexcept {
  if (std::ranges::count(kAggregationLevels, candidate.level) == 0) return "the aggregation level is 1, 2, 4, 8 or 16";
  if (!Extent{0, cces()}.holds({candidate.cce, candidate.level})) return "the CCEs reach outside the CORESET";
  return nullptr;
}

RbSet Coreset::rbs_of(PdcchCandidate candidate) const noexcept {
  const int per_cce = kRegsPerCce / bundle_size;
  const int bundles = cces() * per_cce;
  const int width = bundle_rbs();
  RbSet rbs;
  for (int x = candidate.cce * per_cce; x < (candidate.cce + candidate.level) * per_cce; ++x) {
    int bundle = x;
    if (interleaver_size != 0)
      bundle = (x % interleaver_size * (bundles / interleaver_size) + x / interleaver_size + shift) % bundles;
    std::uint64_t rest = groups;
    for (int skipped = 0; skipped < bundle * width / kGroupRbs; ++skipped) rest &= rest - 1;
    rbs.add({first_rb + kGroupRbs * std::countr_zero(rest) + bundle * width % kGroupRbs, width});
  }
  return rbs;
}

RbSet Coreset::all_rbs() const noexcept {
  RbSet rbs;
  for (std::uint64_t rest = groups; rest != 0; rest &= rest - 1)
    rbs.add({first_rb + kGroupRbs * std::countr_zero(rest), kGroupRbs});
  return rbs;
}

RbSet Coreset::pilot_rbs(const RbSet& candidate_rbs) const noexcept {
  if (!wideband) return candidate_rbs;
  RbSet rbs;
  all_rbs().for_each_run([&](Extent run) {
    if (candidate_rbs.overlaps(RbSet(run))) rbs.add(run);
  });
  return rbs;
}

}  // namespace nrphy
