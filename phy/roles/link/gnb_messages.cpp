#include "phy/roles/link/gnb_messages.hpp"

#include <utility>

#include "phy/roles/link/wire.hpp"

namespace nrphy {
namespace {

constexpr const char* kNotDownlink = "it has symbols that are not downlink in this slot";

Refusal overlap(const char* cause, int index) noexcept { return {NRPHY_MAC_ERROR_OVERLAP, cause, index}; }

/// Checks a slot's PDUs against the cell and against each other.
class SlotPlanner {
 public:
  SlotPlanner(const CellPlan& cell, SlotPlan& plan) noexcept
      : cell_(cell), plan_(plan), downlink_(mask_of({0, cell.downlink_symbols_in(plan.slot)})) {}

  Verdict add(std::span<const nrphy_mac_ssb_pdu> pdus) noexcept {
    const auto places = cell_.burst().places_in(plan_.slot);
    unsigned seen = 0;
    for (int i = 0; i < std::ssize(pdus); ++i) {
      const auto* const place = std::ranges::find(places, pdus[i].index, &SsbBurst::Place::index);
      if (place == places.end()) return out_of_range("SSB: this slot has no place for a block of this index", i);
      if ((place->symbols & ~downlink_) != 0) return out_of_range(kNotDownlink, i);
      if (std::exchange(seen, seen | 1U << place->index) >> place->index & 1U)
        return overlap("SSB: it is there twice", i);
      if (!place->is_sent) plan_.ssbs.push_back({*place, {}});
      Mib& mib = std::ranges::find(plan_.ssbs, place->index, [](const auto& ssb) { return ssb.place.index; })->mib;
      mib = mib_of_bytes(pdus[i].mib);
      mib.k_ssb |= cell_.mib.k_ssb & 16;
    }
    for (const SlotPlan::Ssb& ssb : plan_.ssbs) ssbs_.symbols |= ssb.place.symbols;
    ssbs_.rbs = cell_.ssb_rbs();
    return std::nullopt;
  }

  Verdict add(std::span<const nrphy_mac_pdcch_pdu> pdus) noexcept {
    Occupancy candidates;
    for (int i = 0; i < std::ssize(pdus); ++i) {
      const Pdcch pdcch = from_wire(pdus[i], cell_.carrier.offset_to_carrier, cell_.methods.pdcch);
      if (const char* const cause = pdcch.problem(cell_.carrier.resource_blocks)) return out_of_range(cause, i);
      if ((pdcch.symbols() & ~downlink_) != 0) return out_of_range(kNotDownlink, i);
      const Regs regs = pdcch.coreset.regs_of(pdcch.candidate);
      const Occupancy own = footprint_of(regs, pdcch.first_symbol);
      footprints_.push_back(own);
      Occupancy& with_pilots = footprints_.back();
      if (pdcch.coreset.wideband) with_pilots.take({pdcch.symbols(), pdcch.coreset.pilot_rbs(regs)});
      if (!with_pilots.is_free(ssbs_.area())) return overlap("the PDCCH overlaps an SSB", i);
      if (candidates.overlaps(own) || spoils_pilots(pdcch, with_pilots))
        return overlap("the PDCCH overlaps an earlier one", i);
      candidates.take(own);
      taken_.take(with_pilots);
      plan_.pdcchs.push_back(pdcch);
    }
    return std::nullopt;
  }

  Verdict add(std::span<const nrphy_mac_pdsch_pdu> pdus) noexcept {
    std::size_t bytes = 0;
    for (int i = 0; i < std::ssize(pdus); ++i) {
      Pdsch pdsch = from_wire(pdus[i], cell_.carrier.offset_to_carrier);
      if (pdsch.is_polar && !cell_.methods.polar_pdsch) return out_of_range("cell.pdsch.coding is not polar", i);
      if (pdus[i].around_ssb != 0) pdsch.reserved = ssbs_;
      if (const char* const cause = pdsch.problem(cell_.carrier.resource_blocks)) return out_of_range(cause, i);
      if (pdus[i].code_rate == 0 || pdus[i].code_rate > CodeRate::kOne)
        return out_of_range("the code rate is 1 to 10240, in tenths of 1/1024", i);
      bytes += pdsch.format.bytes;
      if (bytes > slot_payload_bytes(cell_.carrier))
        return out_of_range("the slot's transport blocks together are larger than max_payload_bytes", i);
      const Area area{mask_of(pdsch.symbols), pdsch.rbs(false)};
      if ((area.symbols & ~downlink_) != 0) return out_of_range(kNotDownlink, i);
      if (pdus[i].around_ssb == 0 && area.overlaps(ssbs_.area()))
        return overlap("the PDSCH overlaps an SSB, and around_ssb is not set", i);
      if (!taken_.is_free(area)) return overlap("the PDSCH overlaps a PDCCH, or an earlier PDSCH", i);
      taken_.take(area);
      plan_.pdschs.push_back({pdsch, {}});
    }
    return std::nullopt;
  }

 private:
  /// Wideband DM-RS may lie over another PDCCH only if that has the same.
  bool spoils_pilots(const Pdcch& pdcch, const Occupancy& footprint) const noexcept {
    for (std::size_t i = 0; i < plan_.pdcchs.size(); ++i) {
      const Coreset& other = plan_.pdcchs[i].coreset;
      // In d128, where the pilots lie depends on the whole CORESET.
      const bool is_same =
          other.layout.kind == PdcchLayout::Kind::kD128
              ? other == pdcch.coreset && plan_.pdcchs[i].first_symbol == pdcch.first_symbol
              : other.dmrs_id == pdcch.coreset.dmrs_id && other.dmrs_origin == pdcch.coreset.dmrs_origin;
      if (!is_same && footprints_[i].overlaps(footprint)) return true;
    }
    return false;
  }

  const CellPlan& cell_;
  SlotPlan& plan_;
  SymbolMask downlink_;
  Reservation ssbs_;
  FixedVector<Occupancy, NRPHY_MAC_MAX_PDCCHS> footprints_;
  Occupancy taken_;
};

}  // namespace

nrphy_mac_param_response gnb_parameters(const CellPlan& cell) noexcept {
  const Carrier& carrier = cell.carrier;
  nrphy_mac_param_response response = parameters_of(carrier, cell.methods, NRPHY_MAC_GNB);
  response.ssb_hz = cell.ssb.location.frequency.count();
  response.config.pci = cell.pci.value;
  response.config.ssb_mask = cell.ssb_mask;
  response.config.ssb_period_ms = cell.ssb_period_ms;
  response.config.barred = cell.mib.cell_barred ? 1 : 0;
  response.config.intra_freq_reselection = cell.mib.intra_freq_reselection ? 1 : 0;
  response.offset_to_point_a = cell.offset_to_point_a();
  response.ssb_start = carrier.offset_to_carrier + cell.ssb_rbs().first;
  response.ssb_rbs = cell.ssb_rbs().count;
  response.ssb_case = letter_of(cell.ssb.location.burst_case);
  response.l_max = cell.l_max;
  response.dmrs_type_a_position = cell.mib.dmrs_type_a_position;
  response.search_space0 = cell.mib.search_space0;
  if (cell.ssb.coreset0) {
    response.coreset0_start = cell.ssb.coreset0->first_rb;
    response.coreset0_rbs = cell.ssb.coreset0->resource_blocks;
    response.coreset0_symbols = cell.ssb.coreset0->symbols;
  }
  std::ranges::copy(mib_bytes(cell.mib, 0), response.mib);
  if (cell.tdd) {
    response.tdd_dl_symbols = cell.tdd->downlink_symbols;
    response.tdd_ul_symbols = cell.tdd->uplink_symbols;
    cell.tdd->slots.copy(response.tdd_slots, sizeof response.tdd_slots - 1);
  }
  return response;
}

nrphy_mac_slot_indication slot_indication(const CellPlan& cell, std::int64_t slot_count) noexcept {
  const Slot slot{cell.carrier.scs, slot_count};
  nrphy_mac_slot_indication indication{};
  indication.slot = slot_count;
  indication.sfn = slot.sfn();
  indication.slot_in_frame = slot.in_frame();
  indication.downlink_symbols = cell.downlink_symbols_in(slot);
  indication.uplink_symbols = cell.uplink_symbols_in(slot);
  indication.ssb_symbols = cell.burst().symbols_in(slot);
  return indication;
}

Verdict apply_config(const nrphy_mac_cell_config& config, CellPlan& cell) noexcept {
  if (config.pci >= Pci::kCount) return out_of_range("the cell id is 0 to 1007");
  if (!SsbBurst::is_period(config.ssb_period_ms)) return out_of_range("the SSB period is 5, 10, 20, 40, 80 or 160 ms");
  if ((config.ssb_mask & ~cell.downlink_ssbs(config.ssb_period_ms)) != 0)
    return out_of_range("the SSB mask has a block beyond Lmax, or one that is not downlink");
  cell.pci = {config.pci};
  cell.ssb_mask = config.ssb_mask;
  cell.ssb_period_ms = config.ssb_period_ms;
  cell.mib.cell_barred = config.barred != 0;
  cell.mib.intra_freq_reselection = config.intra_freq_reselection != 0;
  return std::nullopt;
}

Verdict plan_slot(const nrphy_mac_dl_tti_request& request, const CellPlan& cell, SlotPlan& plan) noexcept {
  if (request.ssb_count > NRPHY_MAC_MAX_SSBS || request.pdcch_count > NRPHY_MAC_MAX_PDCCHS ||
      request.pdsch_count > NRPHY_MAC_MAX_PDSCHS)
    return kTooMany;
  plan.reset(cell, static_cast<std::int64_t>(request.slot));
  SlotPlanner planner(cell, plan);
  if (const Verdict verdict = planner.add(std::span(request.ssb, request.ssb_count))) return verdict;
  if (const Verdict verdict = planner.add(std::span(request.pdcch, request.pdcch_count))) return verdict;
  return planner.add(std::span(request.pdsch, request.pdsch_count));
}

Verdict plan_uplink(const nrphy_mac_ul_tti_request& request, const CellPlan& cell, UplinkPlan& plan) noexcept {
  if (request.pucch_count > NRPHY_MAC_MAX_PUCCHS) return kTooMany;
  plan.slot = {cell.carrier.scs, static_cast<std::int64_t>(request.slot)};
  plan.pucchs.clear();
  Occupancy taken;
  for (int i = 0; i < request.pucch_count; ++i) {
    const Pucch pucch = from_wire(request.pucch[i], cell.carrier.offset_to_carrier);
    if (const char* const cause = pucch.problem(cell.carrier.resource_blocks, cell.methods.uci))
      return out_of_range(cause, i);
    if (pucch.symbols.first < kSymbolsPerSlot - cell.uplink_symbols_in(plan.slot))
      return out_of_range("it has symbols that are not uplink in this slot", i);
    for (const Pucch::Hop& hop : pucch.hops()) {
      if (!taken.is_free(hop.area())) return overlap("the PUCCH overlaps an earlier one", i);
      taken.take(hop.area());
    }
    plan.pucchs.push_back(pucch);
  }
  return std::nullopt;
}

nrphy_mac_uci_indication uci_indication(const UciReport& report) noexcept {
  static_assert(static_cast<int>(UciStatus::kMissed) == NRPHY_MAC_UCI_MISSED);
  nrphy_mac_uci_indication indication{};
  indication.slot = report.slot;
  indication.rnti = report.rnti;
  indication.size = report.payload_bits;
  indication.pucch_index = report.index;
  indication.status = static_cast<std::uint8_t>(report.result.status);
  indication.snr_db = report.result.snr_db;
  indication.power_dbfs = report.result.power_db;
  indication.timing_offset_us = 1e6F * report.result.delay_seconds;
  unpack_bytes(report.result.payload, indication.payload);
  return indication;
}

Verdict add_blocks(const nrphy_mac_tx_data_request& request, std::span<const std::uint8_t> payload, SlotPlan& plan,
                   std::span<std::uint8_t> storage) noexcept {
  if (request.block_count > NRPHY_MAC_MAX_PDSCHS) return kTooMany;
  std::array<const nrphy_mac_block*, NRPHY_MAC_MAX_PDSCHS> by_pdsch{};
  for (int i = 0; i < request.block_count; ++i) {
    const nrphy_mac_block& block = request.blocks[i];
    if (block.pdsch_index >= plan.pdschs.size()) return out_of_range("the slot has no PDSCH of this index", i);
    const SlotPlan::Data& data = plan.pdschs[block.pdsch_index];
    if (std::cmp_not_equal(block.bytes, data.pdsch.format.bytes))
      return out_of_range("the block's size is not that of its PDSCH", i);
    if (std::uint64_t{block.offset} + block.bytes > payload.size())
      return out_of_range("the block reaches outside the payload buffer", i);
    if (!data.block.empty() || std::exchange(by_pdsch[block.pdsch_index], &block) != nullptr)
      return overlap("the PDSCH has its block already", i);
  }
  for (std::size_t i = 0; i < plan.pdschs.size(); ++i) {
    const std::span<std::uint8_t> place = storage.first(plan.pdschs[i].pdsch.format.bytes);
    storage = storage.subspan(place.size());
    if (by_pdsch[i] == nullptr) continue;
    std::ranges::copy(payload.subspan(by_pdsch[i]->offset, place.size()), place.begin());
    plan.pdschs[i].block = place;
  }
  return std::nullopt;
}

}  // namespace nrphy
