#include "mac_stub/sib1_schedule.hpp"

#include <fmt/format.h>

#include "mac_stub/pdus.hpp"
#include "phy/nr/cell/bands.hpp"
#include "phy/nr/ssb/ssb_burst.hpp"

namespace nrphy {
namespace {

/// SIB1 is QPSK (TS 38.214 5.1.3.1). It starts at a rate that reaches as far as its DCI does.
constexpr int kLowestMcs = 2;
constexpr int kHighestMcs = 9;

std::vector<std::uint8_t> sib1_of(const nrphy_mac_param_response& cell, const CellIdentity& identity) {
  Sib1Duplex duplex{tdd_of(cell)};
  if (cell.uplink_point_a_hz != 0)
    duplex.uplink_point_a_arfcn = arfcn_of(Hertz(static_cast<std::int64_t>(cell.uplink_point_a_hz)));
  return encode_sib1(identity,
                     {.band = cell.band,
                      .offset_to_point_a = cell.offset_to_point_a,
                      .scs = scs_of(cell),
                      .carrier = {cell.carrier_start, cell.carrier_rbs},
                      .ssb_mask = cell.config.ssb_mask,
                      .ssb_period_ms = cell.config.ssb_period_ms},
                     duplex);
}

/// The slots of 20 ms, with every SSB that any 20 ms has.
std::vector<SlotSpace> slot_spaces(const nrphy_mac_param_response& cell) {
  const SsbBurst burst{static_cast<BurstCase>(cell.ssb_case - 'A'), cell.l_max, cell.config.ssb_mask,
                       cell.config.ssb_period_ms};
  const std::optional<TddPattern> tdd = tdd_of(cell);
  std::vector<SlotSpace> spaces;
  for (Slot slot{scs_of(cell), 0}; slot.count < 2 * slots_per_frame(slot.scs); ++slot.count) {
    spaces.emplace_back(slot, tdd ? tdd->downlink_symbols_in(slot) : kSymbolsPerSlot,
                        Reservation{burst.symbols_in(slot), {cell.ssb_start - cell.carrier_start, cell.ssb_rbs}});
  }
  return spaces;
}

}  // namespace

Sib1Schedule::Sib1Schedule(const nrphy_mac_param_response& cell, const CellIdentity& identity)
    : message_(sib1_of(cell, identity)), slots_(2 * slots_per_frame(scs_of(cell))) {
  if (cell.coreset0_rbs == 0) {
    warnings_.emplace_back("the cell has no CORESET#0, so no SIB1 is sent");
    return;
  }
  const Pci pci{cell.config.pci};
  const Coreset coreset = make_coreset0(pci, cell.coreset0_start - cell.carrier_start, cell.coreset0_rbs,
                                        cell.coreset0_symbols, methods_of(cell).pdcch);
  const GrantContext context = sib1_context(coreset, pci, {.dmrs_type_a_position = cell.dmrs_type_a_position});
  std::vector<SlotSpace> spaces = slot_spaces(cell);

  for (int index = 0; index < cell.l_max; ++index) {
    const SearchSpace occasion = type0_search_space(coreset, scs_of(cell), cell.search_space0, index);
    bool is_done = ((cell.config.ssb_mask >> index) & 1U) == 0;
    for (int i = 0; i < occasion.duration && !is_done; ++i) {
      const std::size_t slot = (occasion.offset + i) % slots_.size();
      // All beams leave by one antenna, so another SSB's SIB1 serves as well.
      is_done = std::ranges::any_of(slots_[slot], [&](const Assignment& other) {
        return has_symbol(occasion.first_symbols, other.pdcch.first_symbol);
      });
      const std::optional<Assignment> assignment = is_done ? std::nullopt : place(spaces[slot], occasion, context);
      if (!assignment) continue;
      spaces[slot].take(*assignment);
      slots_[slot].push_back(*assignment);
      is_done = true;
    }
    if (is_done) continue;
    warnings_.push_back(
        fmt::format("SSB {} has no SIB1: its slots {} and {} of every {} are uplink, full or too small. Use another "
                    "cell.search_space0, or another TDD pattern",
                    index, occasion.offset, (occasion.offset + 1) % slots_.size(), slots_.size()));
  }
}

std::optional<Assignment> Sib1Schedule::place(const SlotSpace& space, const SearchSpace& occasion,
                                              const GrantContext& context) const {
  // For the edge of the cell, but in at most half of the CORESET if that can be, so that other DCIs have room.
  constexpr double kEdgeSnrDb = -3;
  std::vector<int> levels = space.levels_for(occasion.coreset, dci10_size(context.bandwidth_part.count), kEdgeSnrDb);
  std::stable_partition(levels.begin(), levels.end(), [&](int level) { return 2 * level <= occasion.coreset.cces(); });
  const std::optional<Pdcch> pdcch = space.find_pdcch(occasion, kSiRnti, levels);
  if (!pdcch) return std::nullopt;
  for (int mcs = kLowestMcs; mcs <= kHighestMcs; ++mcs) {
    for (const int time : space.time_allocations(context, *pdcch)) {
      const Extent free = space.widest_run(context, time);
      for (int rbs = 1; rbs <= free.count; ++rbs) {
        const Dci10 dci{
            .riv = riv_of({free.first, rbs}, context.bandwidth_part.count), .time_allocation = time, .mcs = mcs};
        const Assignment assignment = assign(*pdcch, dci, RntiKind::kSystemInformation, context);
        if (assignment.pdsch.format.bytes >= std::ssize(message_)) return assignment;
      }
    }
  }
  return std::nullopt;
}

}  // namespace nrphy
