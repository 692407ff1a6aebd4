#include "phy/roles/link/gnb_link.hpp"

#include <utility>

#include "phy/roles/link/gnb_messages.hpp"
#include "phy/roles/link/wire.hpp"

namespace nrphy {

GnbLink::GnbLink(const GnbLinkConfig& config)
    : cell_(config.cell),
      own_config_(gnb_parameters(cell_).config),
      lead_slots_(config.lead_slots),
      mutes_without_mac_(config.mutes_without_mac),
      uplink_(config.uplink),
      entries_(lead_slots_ + 1, Entry{.blocks = std::vector<std::uint8_t>(slot_payload_bytes(cell_.carrier))}) {}

MacLayout GnbLink::layout(const GnbLinkConfig& config) noexcept {
  // A MAC that falls a whole lead behind catches up with three requests for each slot.
  const std::uint32_t entries = std::bit_ceil(3U * config.lead_slots + 64);
  return {slot_payload_bytes(config.cell.carrier), 0, entries};
}

nrphy_mac_param_response GnbLink::parameters() const noexcept {
  nrphy_mac_param_response response = gnb_parameters(cell_);
  response.lead_slots = lead_slots_;
  response.has_uplink = uplink_ ? 1 : 0;
  return response;
}

void GnbLink::on_stop() noexcept {
  last_indicated_.reset();
  for (Entry& entry : entries_) entry.slot = entry.uplink_slot = -1;
}

void GnbLink::on_mac_gone() noexcept { apply_config(own_config_, cell_); }

Verdict GnbLink::check_time(std::uint64_t slot) const noexcept {
  if (!is_running()) return Refusal{NRPHY_MAC_ERROR_STATE, "the link is not started"};
  return check_slot(slot, next_to_build_, last_indicated_);
}

Verdict GnbLink::add(const nrphy_mac_dl_tti_request& request) noexcept {
  if (const Verdict verdict = check_time(request.slot)) return verdict;
  Entry& entry = entry_of(request.slot);
  if (std::cmp_equal(entry.slot, request.slot))
    return Refusal{NRPHY_MAC_ERROR_OVERLAP, "the slot has a DL_TTI request already"};
  const Verdict verdict = plan_slot(request, cell_, entry.plan);
  entry.slot = verdict ? -1 : entry.plan.slot.count;
  return verdict;
}

Verdict GnbLink::add(const nrphy_mac_ul_tti_request& request) noexcept {
  if (!uplink_) return kNoUplink;
  if (const Verdict verdict = check_time(request.slot)) return verdict;
  Entry& entry = entry_of(request.slot);
  if (std::cmp_equal(entry.uplink_slot, request.slot))
    return Refusal{NRPHY_MAC_ERROR_OVERLAP, "the slot has a UL_TTI request already"};
  const Verdict verdict = plan_uplink(request, cell_, entry.uplink);
  entry.uplink_slot = verdict ? -1 : entry.uplink.slot.count;
  return verdict;
}

/// The uplink of a slot is still ahead even when its downlink was too late.
void GnbLink::serve_uplink(std::int64_t slot) noexcept {
  for (std::int64_t due = next_to_build_; due <= std::min(slot, last_indicated_.value_or(-1)); ++due) {
    if (entry_of(due).uplink_slot == due && !uplink_->listen(entry_of(due).uplink))
      refuse(NRPHY_MAC_UL_TTI_REQUEST, due, kDroppedSlot);
  }
  while (const std::optional<UciReport> report = uplink_->next_report()) {
    if (is_running() && report->slot >= first_of_run_) send(NRPHY_MAC_UCI_INDICATION, uci_indication(*report));
  }
}

Verdict GnbLink::handle(const nrphy_mac_message& request, std::span<const std::uint8_t> payload) noexcept {
  switch (request.header.type) {
    case NRPHY_MAC_CONFIG_REQUEST:
      if (is_running())
        return Refusal{NRPHY_MAC_ERROR_STATE, "the cell can be configured only while the link is stopped"};
      return apply_config(request.config.config, cell_);
    case NRPHY_MAC_DL_TTI_REQUEST:
      return add(request.dl_tti);
    case NRPHY_MAC_UL_TTI_REQUEST:
      return add(request.ul_tti);
    case NRPHY_MAC_TX_DATA_REQUEST: {
      if (const Verdict verdict = check_time(request.tx_data.slot)) return verdict;
      Entry& entry = entry_of(request.tx_data.slot);
      if (std::cmp_not_equal(entry.slot, request.tx_data.slot))
        return Refusal{NRPHY_MAC_ERROR_STATE, "the slot has no DL_TTI request that was accepted"};
      return add_blocks(request.tx_data, payload, entry.plan, entry.blocks);
    }
    default:
      return kOtherRole;
  }
}

const SlotPlan& GnbLink::plan(std::int64_t slot, MacChannel* channel) noexcept {
  take_requests(channel);
  if (uplink_) serve_uplink(slot);
  for (; next_to_build_ < std::min(slot, last_indicated_.value_or(-1) + 1); ++next_to_build_) {
    if (entry_of(next_to_build_).slot == next_to_build_) refuse(NRPHY_MAC_DL_TTI_REQUEST, next_to_build_, kDroppedSlot);
  }
  next_to_build_ = slot + 1;

  if (is_running()) {
    const std::int64_t last = slot + lead_slots_;
    for (std::int64_t next = std::max(last_indicated_.value_or(last - 1), slot) + 1; next <= last; ++next)
      send(NRPHY_MAC_SLOT_INDICATION, slot_indication(cell_, next));
    last_indicated_ = last;
  }

  if (const Entry& entry = entry_of(slot); entry.slot == slot) {
    for (int i = 0; i < std::ssize(entry.plan.pdschs); ++i) {
      if (entry.plan.pdschs[i].block.empty())
        refuse(NRPHY_MAC_DL_TTI_REQUEST, slot,
               {NRPHY_MAC_ERROR_NO_DATA, "the PDSCH had no transport block in time", i});
    }
    return entry.plan;
  }
  unrequested_.reset(cell_, slot);
  if (mutes_without_mac_ && !is_running()) unrequested_.clear();
  return unrequested_;
}

}  // namespace nrphy
