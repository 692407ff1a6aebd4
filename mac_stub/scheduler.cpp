#include "mac_stub/scheduler.hpp"

#include <fmt/format.h>

#include "mac_stub/pdus.hpp"
#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

constexpr int kHarqProcesses = 16;

}  // namespace

void check_mcs(const StubOptions& options) {
  int highest = 0;
  while (mcs_of(options.mcs_table, highest + 1).rate.value != 0) ++highest;
  if (options.mcs < 0 || options.mcs > highest)
    throw InputError(fmt::format("--mcs: table {} has 0 to {}", static_cast<int>(options.mcs_table), highest));
}

Scheduler::Scheduler(const nrphy_mac_param_response& cell, const StubOptions& options)
    : cell_(cell),
      options_(options),
      sib1_(cell, options.identity),
      traffic_({cell.carrier_start, cell.carrier_rbs}, {cell.config.pci}, cell.dmrs_type_a_position, options.mcs_table,
               methods_of(cell)) {
  check_mcs(options);
  if (cell.polar_pdsch != 0 && (options.mcs > kHighestPolarMcs || options.mcs_table != McsTable::k64Qam))
    throw InputError("--mcs: the polar-coded shared channel has 0 to 9 of table 1");
}

std::optional<Assignment> Scheduler::place_traffic(const SlotSpace& space) {
  const std::vector<int> levels =
      space.levels_for(traffic_.space.coreset, dci10_size(cell_.carrier_rbs), options_.snr_db);
  const std::optional<Pdcch> pdcch = space.find_pdcch(traffic_.space, kTrafficRnti, levels);
  if (!pdcch) return std::nullopt;
  const std::vector<int> times = space.time_allocations(traffic_.grants, *pdcch);
  if (times.empty()) return std::nullopt;
  Extent rbs = space.widest_run(traffic_.grants, times.front());
  rbs.count = std::min(rbs.count, static_cast<int>(owed_rbs_));
  if (traffic_.grants.is_polar) rbs.count = static_cast<int>(std::bit_floor(static_cast<unsigned>(rbs.count)));
  if (rbs.count == 0) return std::nullopt;

  const Dci10 dci{.riv = riv_of(rbs, cell_.carrier_rbs),
                  .time_allocation = times.front(),
                  .mcs = options_.mcs,
                  .new_data = static_cast<int>(sent_.blocks / kHarqProcesses % 2),
                  .harq_process = static_cast<int>(sent_.blocks % kHarqProcesses)};
  const Assignment assignment = assign(*pdcch, dci, RntiKind::kCell, traffic_.grants);
  if (assignment.pdsch.format.bytes <= TrafficNumber::kBytes) return std::nullopt;
  owed_rbs_ -= rbs.count;
  return assignment;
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
    if (const std::optional<Assignment> assignment = place_traffic(space)) add(*assignment);
  }
  return request.pdsch_count > 0;
}

void Scheduler::write_block(const nrphy_mac_pdsch_pdu& pdsch, std::span<std::uint8_t> block) {
  if (pdsch.rnti == kSiRnti) {
    std::fill(std::ranges::copy(sib1_.message(), block.begin()).out, block.end(), 0);
    return;
  }
  write_traffic({run_.value_or(0), static_cast<std::uint32_t>(sent_.blocks++)}, block);
  sent_.bytes += std::ssize(block);
}

}  // namespace nrphy
