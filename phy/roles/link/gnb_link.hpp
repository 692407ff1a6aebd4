#pragma once

#include <vector>

#include "phy/roles/gnb_uplink.hpp"
#include "phy/roles/link/role_link.hpp"
#include "phy/roles/slot_plan.hpp"

namespace nrphy {

struct GnbLinkConfig {
  CellPlan cell;
  /// How many slots lie between indicating a slot and building it: the time that the MAC has.
  int lead_slots = 1;
  /// Whether even the SSBs stop while no MAC has started the link.
  bool mutes_without_mac = false;

  /// The way to a GnbUplink and back.
  struct Uplink {
    std::function<bool(const UplinkPlan&)> listen;  ///< returns false if it has no room
    std::function<std::optional<UciReport>()> next_report;
  };
  std::optional<Uplink> uplink{};
};

/// A gNB's end of the link. It turns requests into the plans of slots, and never waits for the MAC. Only construction
/// allocates.
class GnbLink final : public RoleLink {
 public:
  explicit GnbLink(const GnbLinkConfig& config);

  static MacLayout layout(const GnbLinkConfig& config) noexcept;

  /// Takes requests, indicates a later slot, and returns the plan of this one, valid until the next call. Slots may be
  /// skipped. See take_requests() for `channel`.
  const SlotPlan& plan(std::int64_t slot, MacChannel* channel) noexcept;

 private:
  struct Entry {
    std::int64_t slot = -1;
    SlotPlan plan{};
    std::vector<std::uint8_t> blocks;
    std::int64_t uplink_slot = -1;
    UplinkPlan uplink{};
  };

  nrphy_mac_param_response parameters() const noexcept override;
  Verdict handle(const nrphy_mac_message& request, std::span<const std::uint8_t> payload) noexcept override;
  void on_start() noexcept override { first_of_run_ = next_to_build_; }
  void on_stop() noexcept override;
  void on_mac_gone() noexcept override;

  Verdict check_time(std::uint64_t slot) const noexcept;
  Verdict add(const nrphy_mac_dl_tti_request& request) noexcept;
  Verdict add(const nrphy_mac_ul_tti_request& request) noexcept;
  void serve_uplink(std::int64_t slot) noexcept;
  Entry& entry_of(std::uint64_t slot) noexcept { return entries_[slot % entries_.size()]; }

  CellPlan cell_;
  nrphy_mac_cell_config own_config_;
  int lead_slots_;
  bool mutes_without_mac_;
  std::optional<GnbLinkConfig::Uplink> uplink_;
  std::vector<Entry> entries_;
  SlotPlan unrequested_;
  // Requests may be for the slots from the one to the other, if the MAC has been told of any.
  std::int64_t next_to_build_ = 0;
  std::optional<std::int64_t> last_indicated_;
  /// Reports of earlier slots were asked for before the last START.
  std::int64_t first_of_run_ = 0;
};

}  // namespace nrphy
