#include "phy/nr/pucch/pucch.hpp"

namespace nrphy {
namespace {

const char* shape_problem(const Pucch& pucch, bool is_power_of_two) noexcept {
  const int symbols = pucch.symbols.count;
  if (pucch.format == 3) {
    if (symbols < 4) return "PUCCH format 3 has 4 to 14 symbols";
    if (std::ranges::count(kFormat3Rbs, pucch.rbs.count) == 0)
      return "PUCCH format 3 has 1 to 6, 8, 9, 10, 12, 15 or 16 resource blocks";
    return pucch.group_hopping > GroupHopping::kDisable ? "group hopping is 0 to 2" : nullptr;
  }
  if (pucch.format != 2) return "a PUCCH has format 2 or 3";
  if (pucch.is_pi2_bpsk || pucch.has_additional_dmrs || pucch.group_hopping != GroupHopping::kNeither)
    return "only PUCCH format 3 has pi/2-BPSK, additional DM-RS and group hopping";
  if (pucch.second_hop && symbols == 1) return "a PUCCH of one symbol cannot hop";
  if (!is_power_of_two)
    return symbols > 2 || pucch.rbs.count > 16 ? "PUCCH format 2 has 1 or 2 symbols, and 1 to 16 resource blocks"
                                               : nullptr;
  return symbols > 8 || pucch.rbs.count > Pucch::kMaxRbs
             ? "a power-of-two PUCCH has up to 8 symbols, and 32 resource blocks"
             : nullptr;
}

}  // namespace

const char* Pucch::problem(int grid_rbs, const SegmentRules& coding) const noexcept {
  if (!Extent{0, kSymbolsPerSlot}.holds(symbols)) return "the PUCCH has no symbols, or reaches outside the slot";
  if (!Extent{0, grid_rbs}.holds(rbs) || !Extent{0, grid_rbs}.holds({second_hop.value_or(rbs.first), rbs.count}))
    return "the PUCCH has no resource blocks, or reaches outside the carrier";
  if (const char* const cause = shape_problem(*this, coding.profile == SegmentRules::Profile::kPowerOfTwo))
    return cause;
  if (scrambling_id > 1023 || (format == 3 && dmrs_id > 1023))
    return "the scrambling id and the hopping id are 0 to 1023";
  if (payload_bits < 3 || payload_bits > kMaxUciBits) return "UCI has 3 to 1706 bits";
  return plan(coding).problem;
}

FixedVector<Pucch::Hop, 2> Pucch::hops() const noexcept {
  if (!second_hop) return {{symbols, rbs}};
  const int half = symbols.count / 2;
  return {{{symbols.first, half}, rbs}, {{symbols.first + half, symbols.count - half}, {*second_hop, rbs.count}}};
}

SymbolMask Pucch::dmrs_symbols() const noexcept {
  if (format == 2) return mask_of(symbols);
  // Table 6.4.1.3.3.2-1, from 4 symbols and from 10.
  constexpr std::array<std::array<int, 2>, 11> kUsual = {
      {{0, 2}, {0, 3}, {1, 4}, {1, 4}, {1, 5}, {1, 6}, {2, 7}, {2, 7}, {2, 8}, {2, 9}, {3, 10}}};
  constexpr std::array<std::array<int, 4>, 5> kMore = {
      {{1, 3, 6, 8}, {1, 3, 6, 9}, {1, 4, 7, 10}, {1, 4, 7, 11}, {1, 5, 8, 12}}};
  if (symbols.count == 4 && !second_hop) return mask_of({symbols.first + 1, 1});
  const bool has_more = has_additional_dmrs && symbols.count >= 10;
  SymbolMask mask = 0;
  for (const int l : has_more ? std::span<const int>(kMore[symbols.count - 10]) : kUsual[symbols.count - 4])
    mask |= mask_of({symbols.first + l, 1});
  return mask;
}

int Pucch::data_elements() const noexcept {
  if (format == 2) return symbols.count * subcarriers() / kPilotPeriod * (kPilotPeriod - 1);
  return (symbols.count - std::popcount(dmrs_symbols())) * subcarriers();
}

}  // namespace nrphy
