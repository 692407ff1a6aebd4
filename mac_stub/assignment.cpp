#include "mac_stub/assignment.hpp"

#include <algorithm>

namespace nrphy {

SlotSpace::SlotSpace(Slot slot, int downlink_symbols, const Reservation& ssbs)
    : slot_(slot), downlink_symbols_(downlink_symbols) {
  taken_.take(ssbs.area());
}

std::optional<Pdcch> SlotSpace::find_pdcch(const SearchSpace& space, Rnti rnti, std::span<const int> levels) const {
  Pdcch pdcch{.coreset = space.coreset,
              .first_symbol = std::countr_zero(space.first_symbols),
              .candidate = {},
              .scrambling = {space.coreset.dmrs_id, space.ue_specific ? rnti : Rnti{0}},
              .rnti = rnti,
              .payload = {}};
  if (pdcch.first_symbol + space.coreset.symbols > downlink_symbols_) return std::nullopt;
  const SearchSpace::Candidates candidates = space.candidates(slot_, rnti);
  for (const int level : levels) {
    for (const PdcchCandidate candidate : candidates) {
      pdcch.candidate = candidate;
      if (candidate.level == level && !taken_.overlaps(pdcch.footprint())) return pdcch;
    }
  }
  return std::nullopt;
}

std::vector<int> SlotSpace::levels_for(const Coreset& coreset, int dci_bits, double snr_db) const {
  // A short code with an estimated channel needs about this much more than Shannon's bound for 1% of errors.
  constexpr double kGapDb = 4.5;
  std::vector<int> higher;
  std::vector<int> lower;
  for (const int level : kAggregationLevels) {
    const int coded_bits = coreset.layout.coded_bits(level);
    const int message_bits = dci_bits + kDciCrcBits;
    if (level > coreset.cces() || !DciCodes::exists(dci_bits, coded_bits) || 4 * message_bits > 3 * coded_bits)
      continue;
    const double bound = std::exp2(static_cast<double>(message_bits) / coreset.layout.data_elements(level)) - 1;
    (power_to_db(bound) + kGapDb <= snr_db ? higher : lower).push_back(level);
  }
  int taken = 0;
  for (int number = 0; number < coreset.regs(); ++number) {
    const Reg reg = coreset.reg(number);
    taken += taken_.taken_in(mask_of({reg.symbol, 1})).has(reg.rb) ? 1 : 0;
  }
  if (2 * taken > coreset.regs() && !higher.empty()) higher = {higher.front()};
  higher.insert(higher.end(), lower.rbegin(), lower.rend());
  return higher;
}

std::vector<int> SlotSpace::time_allocations(const GrantContext& context, const Pdcch& pdcch) const {
  const int start = pdcch.first_symbol + pdcch.coreset.symbols;
  const TimeAllocations& table = context.time_allocations;
  std::vector<int> rows;
  for (int row = 0; row < std::ssize(table); ++row) {
    const auto& [type, symbols] = table[row];
    const bool has_dmrs = type == MappingType::kB || symbols.holds(context.type_a_position);
    if (has_dmrs && Extent{start, downlink_symbols_ - start}.holds(symbols)) rows.push_back(row);
  }
  std::ranges::stable_sort(rows, std::greater(), [&](int row) { return table[row].symbols.count; });
  return rows;
}

Extent SlotSpace::widest_run(const GrantContext& context, int time_allocation) const {
  const RbSet taken = taken_.taken_in(mask_of(context.time_allocations[time_allocation].symbols));
  Extent widest;
  Extent run;
  for (int rb = 0; rb < context.bandwidth_part.count; ++rb) {
    run = taken.has(context.bandwidth_part.first + rb) ? Extent{rb + 1, 0} : Extent{run.first, run.count + 1};
    if (run.count > widest.count) widest = run;
  }
  return widest;
}

void SlotSpace::take(const Assignment& assignment) {
  taken_.take(assignment.pdcch.footprint());
  taken_.take({mask_of(assignment.pdsch.symbols), assignment.pdsch.rbs(false)});
}

Assignment assign(Pdcch pdcch, const Dci10& dci, RntiKind kind, const GrantContext& context) {
  pdcch.payload = pack_dci10(dci, kind, context.bandwidth_part.count);
  return {pdcch, granted_pdsch(dci, pdcch.rnti, kind, context).value(), mcs_of(context.mcs_table, dci.mcs).rate};
}

}  // namespace nrphy
