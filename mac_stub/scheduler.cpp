#include "mac_stub/scheduler.hpp"

#include <fmt/format.h>
#include <utility>

#include "mac_stub/pdus.hpp"
#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

constexpr int kFirstMcs = 9;

int highest_mcs(McsTable table) {
  int highest = 0;
  while (mcs_of(table, highest + 1).rate.value != 0) ++highest;
  return highest;
}

}  // namespace

void check_mcs(const StubOptions& options) {
  const int highest = highest_mcs(options.mcs_table);
  if (options.mcs && (*options.mcs < 0 || *options.mcs > highest))
    throw InputError(fmt::format("--mcs: table {} has 0 to {}", static_cast<int>(options.mcs_table), highest));
}

Scheduler::Scheduler(const nrphy_mac_param_response& cell, const StubOptions& options)
    : cell_(cell),
      options_(options),
      sib1_(cell, options.identity),
      traffic_({cell.carrier_start, cell.carrier_rbs}, {cell.config.pci}, cell.dmrs_type_a_position, options.mcs_table,
               methods_of(cell)),
      uplink_(tdd_of(cell), scs_of(cell), {cell.carrier_start, cell.carrier_rbs}, {cell.config.pci},
              methods_of(cell).uci.profile),
      retransmitter_(uplink_.window_slots(), 120 * slots_per_frame(scs_of(cell))) {
  check_mcs(options);
  if (cell.polar_pdsch != 0 && (options.mcs > kHighestPolarMcs || options.mcs_table != McsTable::k64Qam))
    throw InputError("--mcs: the polar-coded shared channel has 0 to 9 of table 1");
  if (options.uci_bits && cell.has_uplink == 0) throw InputError("--uci: the gNB has no uplink; its log says why");
  if (options.uci_bits) test_ = uplink_.test(*options.uci_bits);
}

std::optional<Retransmitter::Block> Scheduler::next_block(const SlotSpace& space, const Pdcch& pdcch) {
  const std::vector<int> times = space.time_allocations(traffic_.grants, pdcch);
  auto& waiting = retransmitter_.waiting();
  const auto again = std::ranges::find_if(waiting, [&](const Retransmitter::Block& block) {
    return std::ranges::count(times, block.time_allocation) != 0 &&
           space.widest_run(traffic_.grants, block.time_allocation).count >= block.rbs;
  });
  if (again != waiting.end()) {
    const Retransmitter::Block block = *again;
    waiting.erase(again);
    return block;
  }
  if (times.empty() || sent_.blocks >= options_.blocks) return std::nullopt;

  const bool is_polar = traffic_.grants.is_polar;
  const int rbs = std::min(space.widest_run(traffic_.grants, times.front()).count, static_cast<int>(owed_rbs_));
  if (rbs == 0) return std::nullopt;
  const std::optional<int> adapted =
      adapter_.mcs(options_.mcs_table, is_polar ? kHighestPolarMcs : highest_mcs(options_.mcs_table));
  return {{.sequence = static_cast<std::uint32_t>(sent_.blocks),
           .mcs = options_.mcs.value_or(adapted.value_or(kFirstMcs)),
           .rbs = is_polar ? static_cast<int>(std::bit_floor<unsigned>(rbs)) : rbs,
           .time_allocation = times.front()}};
}

std::optional<Assignment> Scheduler::place_traffic(const SlotSpace& space, std::int64_t slot) {
  const std::vector<int> levels = space.levels_for(traffic_.space.coreset, dci10_size(cell_.carrier_rbs),
                                                   adapter_.control_snr_db().value_or(options_.snr_db));
  const std::optional<Pdcch> pdcch = space.find_pdcch(traffic_.space, kTrafficRnti, levels);
  const std::optional<Retransmitter::Block> block = pdcch && owed_rbs_ >= 1 ? next_block(space, *pdcch) : std::nullopt;
  if (!block) return std::nullopt;

  const Extent rbs{space.widest_run(traffic_.grants, block->time_allocation).first, block->rbs};
  Dci10 dci{.riv = riv_of(rbs, cell_.carrier_rbs), .time_allocation = block->time_allocation, .mcs = block->mcs};
  const int bytes = assign(*pdcch, dci, RntiKind::kCell, traffic_.grants).pdsch.format.bytes;
  if (bytes <= TrafficNumber::kBytes) return std::nullopt;
  retransmitter_.send(*block, slot, dci);
  owed_rbs_ -= rbs.count;
  sequence_ = block->sequence;
  heard_.blocks = retransmitter_.counts();
  heard_.aggregation_level = pdcch->candidate.level;
  if (block->attempts == 0) {
    ++sent_.blocks;
    sent_.bytes += bytes;
    heard_.mcs = block->mcs;
  }
  return assign(*pdcch, dci, RntiKind::kCell, traffic_.grants);
}

bool Scheduler::schedule(const nrphy_mac_slot_indication& indication, nrphy_mac_dl_tti_request& request) {
  const Slot slot{scs_of(cell_), static_cast<std::int64_t>(indication.slot)};
  if (!run_) run_ = static_cast<std::uint32_t>(indication.slot);
  SlotSpace space(slot, indication.downlink_symbols,
                  {indication.ssb_symbols, {cell_.ssb_start - cell_.carrier_start, cell_.ssb_rbs}});
  const auto add = [&](const Assignment& assignment) {
    space.take(assignment);
    request.pdcch[request.pdcch_count++] = pdu_of(assignment.pdcch, cell_.carrier_start);
    request.pdsch[request.pdsch_count++] = pdu_of(assignment.pdsch, assignment.rate, cell_.carrier_start);
  };
  request.slot = indication.slot;
  for (const Assignment& assignment : sib1_.in(slot)) add(assignment);

  if (options_.load > 0 && indication.downlink_symbols > 0) {
    owed_rbs_ = std::min<double>(owed_rbs_ + options_.load * cell_.carrier_rbs, 2 * cell_.carrier_rbs);
    if (const std::optional<Assignment> assignment = place_traffic(space, slot.count)) add(*assignment);
  }
  return request.pdsch_count > 0;
}

bool Scheduler::listen(const nrphy_mac_slot_indication& indication, nrphy_mac_ul_tti_request& request) const {
  if (cell_.has_uplink == 0 || !uplink_.is_occasion(static_cast<std::int64_t>(indication.slot))) return false;
  request.slot = indication.slot;
  if (options_.load > 0) request.pucch[request.pucch_count++] = pdu_of(uplink_.feedback(), cell_.carrier_start);
  if (test_) request.pucch[request.pucch_count++] = pdu_of(*test_, cell_.carrier_start);
  return request.pucch_count > 0;
}

void Scheduler::write_block(const nrphy_mac_pdsch_pdu& pdsch, std::span<std::uint8_t> block) {
  if (pdsch.rnti != kSiRnti) return write_traffic({run_.value_or(0), sequence_}, block);
  std::fill(std::ranges::copy(sib1_.message(), block.begin()).out, block.end(), 0);
}

void Scheduler::take(const nrphy_mac_uci_indication& uci) {
  const auto slot = static_cast<std::int64_t>(uci.slot);
  const bool is_test = options_.load == 0 || uci.pucch_index > 0;
  if (uci.status != NRPHY_MAC_UCI_DECODED) {
    if (is_test) ++(uci.status == NRPHY_MAC_UCI_SILENT ? heard_.uci_silent : heard_.uci_failed);
    return;
  }
  heard_.snr_db = uci.snr_db;
  heard_.timing_offset_us = uci.timing_offset_us;
  UciBits payload;
  pack_bytes(uci.payload, payload);
  if (is_test)
    return void(++(payload == test_uci({scs_of(cell_), slot}, uci.size) ? heard_.uci_good : heard_.uci_corrupt));

  ++heard_.reports;
  const Feedback feedback = Feedback::unpack(payload, uplink_.window_slots());
  retransmitter_.take(feedback, slot);
  const Retransmitter::Counts before = std::exchange(heard_.blocks, retransmitter_.counts());
  adapter_.take(feedback.snr_db, heard_.blocks.first_successes - before.first_successes,
                heard_.blocks.first_failures - before.first_failures);
}

}  // namespace nrphy
