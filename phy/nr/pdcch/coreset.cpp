#include "phy/nr/pdcch/coreset.hpp"

#include <algorithm>

namespace nrphy {

const char* Coreset::problem(int grid_rbs) const noexcept {
  if (groups == 0) return "the CORESET has no resource blocks";
  if (!Extent{0, grid_rbs}.holds(span())) return "the CORESET reaches outside the carrier";
  if (dmrs_origin > span().first) return "the CORESET lies below its DM-RS reference point";
  if (symbols < 1 || symbols > kMaxCoresetSymbols) return "a CORESET has 1 to 3 symbols";
  if (regs() % layout.cce_regs != 0) return "the CORESET's REGs do not make whole CCEs";
  if (interleaver_size == 0)
    return bundle_regs() == layout.cce_regs ? nullptr : "without interleaving a bundle has 6 REGs";
  if (bundle_regs() != layout.cce_regs && bundle_regs() != std::max(symbols, 2))
    return "a bundle has 2 or 6 REGs, or 3 or 6 in a CORESET of three symbols";
  if (interleaver_size != 2 && interleaver_size != 3 && interleaver_size != 6)
    return "the interleaver size is 2, 3 or 6, or 0 for none";
  if (regs() % (bundle_regs() * interleaver_size) != 0)
    return "the CORESET's bundles do not divide by the interleaver size";
  return nullptr;
}

const char* Coreset::problem(PdcchCandidate candidate) const noexcept {
  if (std::ranges::count(kAggregationLevels, candidate.level) == 0) return "the aggregation level is 1, 2, 4, 8 or 16";
  if (!Extent{0, cces()}.holds({candidate.cce, candidate.level})) return "the CCEs reach outside the CORESET";
  return nullptr;
}

Reg Coreset::reg(int number) const noexcept {
  const int column = symbols == 1 ? number : (symbols == 2 ? number / 2 : number / 3);
  const bool has_gaps = (groups & (groups + 1)) != 0;
  std::uint64_t rest = has_gaps ? groups : std::uint64_t{1} << column / kGroupRbs;
  for (int skipped = 0; has_gaps && skipped < column / kGroupRbs; ++skipped) rest &= rest - 1;
  return {static_cast<std::int16_t>(number),
          static_cast<std::int16_t>(first_rb + kGroupRbs * std::countr_zero(rest) + column % kGroupRbs),
          static_cast<std::int16_t>(number - column * symbols), layout.pilots(number, symbols)};
}

Regs Coreset::regs_of(PdcchCandidate candidate) const noexcept {
  const int size = bundle_regs();
  const int per_cce = layout.cce_regs / size;
  const int total = cces() * per_cce;
  FixedVector<std::int16_t, 3 * kMaxAggregationLevel> bundles;
  for (int x = candidate.cce * per_cce; x < (candidate.cce + candidate.level) * per_cce; ++x) {
    const int rows = interleaver_size;
    bundles.push_back(
        static_cast<std::int16_t>(rows == 0 ? x : (x % rows * (total / rows) + x / rows + shift) % total));
  }
  std::ranges::sort(bundles);
  Regs all;
  for (const int bundle : bundles) {
    for (int number = bundle * size; number < (bundle + 1) * size; ++number) all.push_back(reg(number));
  }
  return all;
}

RbSet Coreset::pilot_rbs(const Regs& candidate) const noexcept {
  RbSet all;
  for (std::uint64_t rest = groups; rest != 0; rest &= rest - 1)
    all.add({first_rb + kGroupRbs * std::countr_zero(rest), kGroupRbs});
  RbSet rbs;
  all.for_each_run([&](Extent run) {
    if (std::ranges::any_of(candidate, [&](const Reg& each) { return run.holds(each.rb); })) rbs.add(run);
  });
  return rbs;
}

Occupancy footprint_of(const Regs& regs, int first_symbol) noexcept {
  Occupancy footprint;
  for (const Reg& reg : regs) footprint.take(first_symbol + reg.symbol, reg.rb);
  return footprint;
}

}  // namespace nrphy
