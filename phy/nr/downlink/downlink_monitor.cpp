#include "phy/nr/downlink/downlink_monitor.hpp"

#include <numeric>

#include "phy/nr/ssb/ssb_burst.hpp"

namespace nrphy {

int MonitorConfig::decodes_per_slot() const noexcept {
  const auto c_rntis = static_cast<int>(std::ranges::count(rntis, RntiKind::kCell, &MonitoredRnti::kind));
  int decodes = 0;
  for (const MonitoredSpace& monitored : spaces) {
    const SearchSpace& space = monitored.space;
    decodes += std::accumulate(space.candidate_counts.begin(), space.candidate_counts.end(), 0) *
               std::popcount(space.first_symbols) * static_cast<int>(1 + monitored.other_sizes.size()) *
               (space.ue_specific ? std::max(c_rntis, 1) : 1);
  }
  return decodes;
}

DownlinkMonitor::DownlinkMonitor(int carrier_rbs, SlotReceiver& receiver, DownlinkHandlers handlers)
    : receiver_(receiver),
      handlers_(std::move(handlers)),
      processes_(kHarqProcesses + 1, Process{SoftBuffer(largest_block_bytes(carrier_rbs))}) {}

void DownlinkMonitor::configure(const MonitorConfig& config) noexcept {
  config_ = config;
  for (Process& process : processes_) process.new_data = -1;
  if (config.spaces.empty() || config.rntis.empty()) next_.reset();
}

void DownlinkMonitor::advance(const SampleHistory& history, const CellSync& sync, BurstCase burst_case) noexcept {
  if (config_.spaces.empty() || config_.rntis.empty()) return;
  const SsbReport& ssb = sync.ssb();
  const SsbBurst burst{burst_case, 8, config_.ssb_mask, config_.ssb_period_ms,
                       2 * ssb.occasion.sfn + ssb.occasion.half_frame};
  const Extent ssb_rbs = ssb_resource_blocks(config_.ssb_rb, ssb.mib.k_ssb, ssb.scs, sync.scs(),
                                             receiver_.methods().ssb.layout.subcarriers);
  const double length = sync.samples_per_slot();
  const auto end = static_cast<double>(history.end());
  next_ = std::max(next_.value_or(end), static_cast<double>(history.start()) + length / 2 - 1);

  for (Slot slot = sync.slot_near(*next_); sync.start_of(slot) + length <= end + 1; ++slot.count) {
    next_ = sync.start_of(slot) + length;
    receiver_.start(history, sync.alignment(slot, config_.ssb_rb), config_.carrier_rbs);
    for (std::size_t i = 0; i < config_.spaces.size(); ++i) search(config_.spaces[i], static_cast<int>(i), slot);

    const Origin origin{ssb.pci, ssb.offset_hz, slot, sync.start_of(slot)};
    Occupancy read;
    for (const FoundDci& found : receiver_.found()) {
      handlers_.dci(report_of(found, origin, found.label));
      receive(found, origin, {burst.symbols_in(slot), ssb_rbs}, read);
    }
  }
}

void DownlinkMonitor::search(const MonitoredSpace& monitored, int label, Slot slot) noexcept {
  const SearchSpace& space = monitored.space;
  if (!space.is_monitored(slot)) return;
  FixedVector<int, 3> sizes = {dci10_size(monitored.grants.bandwidth_part.count)};
  for (const int size : monitored.other_sizes) sizes.push_back(size);

  const auto search_for = [&](std::span<const Rnti> rntis) {
    const SearchSpace::Candidates candidates = space.candidates(slot, rntis[0]);
    const PdcchScrambling scrambling{monitored.scrambling.id, monitored.scrambles_with_rnti ? rntis[0] : Rnti{0}};
    for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) {
      if (has_symbol(space.first_symbols, symbol))
        receiver_.search(space.coreset, symbol, {candidates, scrambling, sizes, rntis, label});
    }
  };
  FixedVector<Rnti, decltype(config_.rntis)::capacity()> all;
  for (const MonitoredRnti& each : config_.rntis) {
    all.push_back(each.rnti);
    if (space.ue_specific && each.kind == RntiKind::kCell) search_for({&each.rnti, 1});
  }
  if (!space.ue_specific) search_for(all);
}

void DownlinkMonitor::receive(const FoundDci& found, const Origin& origin, const Reservation& ssbs,
                              Occupancy& read) noexcept {
  const GrantContext& context = config_.spaces[found.label].grants;
  const RntiKind kind = std::ranges::find(config_.rntis, found.rnti, &MonitoredRnti::rnti)->kind;
  const std::optional<Dci10> dci = unpack_dci10(found.payload, kind, context.bandwidth_part.count);
  std::optional<Pdsch> pdsch = dci ? granted_pdsch(*dci, found.rnti, kind, context) : std::nullopt;
  if (!pdsch) return;
  pdsch->reserved = ssbs;

  Process& process = processes_[kind == RntiKind::kCell ? dci->harq_process : kHarqProcesses];
  const bool is_repeat = kind == RntiKind::kCell && process.rnti == found.rnti && process.new_data == dci->new_data;
  if (is_repeat && pdsch->format.bytes == 0) {
    pdsch->format.bytes = process.format.bytes;
    pdsch->format.graph = process.format.graph;
  }
  if (pdsch->problem(config_.carrier_rbs) != nullptr || !process.soft.holds(pdsch->format)) return;
  // No gNB grants the same elements twice, and no signal may multiply the work of a slot by doing so.
  const Area area{mask_of(pdsch->symbols), pdsch->rbs(false)};
  if (!read.is_free(area)) return;
  read.take(area);

  if (!is_repeat) process.soft.clear();
  process.rnti = found.rnti;
  process.new_data = dci->new_data;
  process.format = pdsch->format;
  const PdschResult result = receiver_.receive(*pdsch, process.soft);
  handlers_.data({origin, found.rnti, dci->harq_process, pdsch->format.bytes, result.snr_db(), result.block});
}

}  // namespace nrphy
