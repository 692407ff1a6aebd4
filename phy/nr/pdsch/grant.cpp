#include "phy/nr/pdsch/grant.hpp"

namespace nrphy {
namespace {

template <typename... Symbols>
constexpr SymbolMask at(Symbols... symbols) noexcept {
  return static_cast<SymbolMask>(((1U << symbols) | ...));
}

using Additional = std::array<SymbolMask, 3>;

/// By the symbols from the start of the slot to the PDSCH's end.
constexpr Additional type_a_additional(int duration) noexcept {
  if (duration >= 13) return {at(11), at(7, 11), at(5, 8, 11)};
  if (duration == 12) return {at(9), at(6, 9), at(5, 8, 11)};
  if (duration >= 10) return {at(9), at(6, 9), at(6, 9)};
  if (duration >= 8) return {at(7), at(7), at(7)};
  return {};
}

/// By the PDSCH's own symbols, and counted from its first.
constexpr Additional type_b_additional(int duration) noexcept {
  if (duration >= 12) return {at(9), at(5, 9), at(3, 6, 9)};
  if (duration == 11) return {at(8), at(4, 8), at(3, 6, 9)};
  if (duration >= 9) return {at(7), at(4, 7), at(4, 7)};
  if (duration == 8) return {at(6), at(3, 6), at(3, 6)};
  if (duration >= 5) return {at(4), at(4), at(4)};
  return {};
}

}  // namespace

TimeAllocations default_time_allocations(int type_a_position) noexcept {
  using enum MappingType;
  const int p = type_a_position;
  return {{kA, {p, 14 - p}}, {kA, {p, 12 - p}}, {kA, {p, 11 - p}}, {kA, {p, 9 - p}}, {kA, {p, 7 - p}}, {kB, {7 + p, 4}},
          {kB, {2 * p, 4}},  {kB, {5, 7}},      {kB, {5, 2}},      {kB, {9, 2}},     {kB, {12, 2}},    {kA, {1, 13}},
          {kA, {1, 6}},      {kA, {2, 4}},      {kB, {4, 7}},      {kB, {8, 4}}};
}

TimeAllocations polar_time_allocations() noexcept {
  TimeAllocations all;
  for (int first = 1; first + kPolarPdschSymbols <= kSymbolsPerSlot; ++first)
    all.push_back({MappingType::kB, {first, kPolarPdschSymbols}});
  return all;
}

SymbolMask dmrs_symbols(TimeAllocation allocation, int type_a_position, int additional_positions) noexcept {
  const bool is_a = allocation.type == MappingType::kA;
  const Additional table =
      is_a ? type_a_additional(allocation.symbols.end()) : type_b_additional(allocation.symbols.count);
  const SymbolMask additional = additional_positions == 0 ? 0 : table[additional_positions - 1];
  return is_a ? at(type_a_position) | additional : (at(0) | additional) << allocation.symbols.first;
}

GrantContext sib1_context(const Coreset& coreset0, Pci pci, const Mib& mib) noexcept {
  return {.bandwidth_part = coreset0.span(),
          .time_allocations = default_time_allocations(mib.dmrs_type_a_position),
          .type_a_position = mib.dmrs_type_a_position,
          .scrambling_id = pci.value,
          .dmrs_id = pci.value,
          .dmrs_origin = coreset0.first_rb};
}

std::optional<Pdsch> granted_pdsch(const Dci10& dci, Rnti rnti, RntiKind kind, const GrantContext& context) noexcept {
  constexpr int kReservedScaling = 3;
  const std::optional<Extent> rbs = extent_of(dci.riv, context.bandwidth_part.count);
  const bool is_only_short_message = kind == RntiKind::kPaging && dci.short_message_indicator % 2 == 0;
  if (!rbs || is_only_short_message || dci.time_allocation >= std::ssize(context.time_allocations) ||
      dci.tb_scaling == kReservedScaling)
    return std::nullopt;

  const TimeAllocation time = context.time_allocations[dci.time_allocation];
  const Mcs mcs = mcs_of(kind == RntiKind::kCell ? context.mcs_table : McsTable::k64Qam, dci.mcs);
  Pdsch pdsch{.rnti = rnti,
              .scrambling_id = context.scrambling_id,
              .symbols = time.symbols,
              .bandwidth_part = context.bandwidth_part,
              .virtual_rbs = *rbs,
              .interleaver_bundle = dci.interleaved != 0 ? 2 : 0,
              .dmrs = {.symbols = dmrs_symbols(time, context.type_a_position, context.additional_positions),
                       .id = context.dmrs_id,
                       .cdm_groups = time.symbols.count == 2 ? 1 : 2,
                       .origin = context.dmrs_origin}};
  const int bytes =
      mcs.rate.value == 0 ? 0 : transport_block_bytes(pdsch.elements_per_rb(), rbs->count, mcs, dci.tb_scaling);
  pdsch.format = {bytes, base_graph_for(bytes, mcs.rate), mcs.modulation_bits, dci.redundancy_version,
                  context.limited_buffer_bytes};
  pdsch.is_polar = context.is_polar && kind == RntiKind::kCell;
  if (pdsch.is_polar) pdsch.format = {polar_block_bytes(rbs->count, dci.mcs)};
  return pdsch;
}

}  // namespace nrphy
