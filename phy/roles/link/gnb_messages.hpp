#pragma once

#include "phy/roles/gnb_uplink.hpp"
#include "phy/roles/link/refusal.hpp"
#include "phy/roles/slot_plan.hpp"

namespace nrphy {

// What a gNB's messages say and mean, whatever carries them. All of it is real-time safe.

nrphy_mac_param_response gnb_parameters(const CellPlan& cell) noexcept;
nrphy_mac_slot_indication slot_indication(const CellPlan& cell, std::int64_t slot) noexcept;

/// Leaves the cell as it was if it refuses.
Verdict apply_config(const nrphy_mac_cell_config& config, CellPlan& cell) noexcept;

/// Makes the plan of the request's slot, without its transport blocks. If it refuses, the plan is of no use.
Verdict plan_slot(const nrphy_mac_dl_tti_request& request, const CellPlan& cell, SlotPlan& plan) noexcept;

/// If it refuses, the plan is of no use.
Verdict plan_uplink(const nrphy_mac_ul_tti_request& request, const CellPlan& cell, UplinkPlan& plan) noexcept;
nrphy_mac_uci_indication uci_indication(const UciReport& report) noexcept;

/// Copies the request's blocks from `payload` to `storage`, which has slot_payload_bytes(), and gives them to the
/// plan. Leaves the plan as it was if it refuses.
Verdict add_blocks(const nrphy_mac_tx_data_request& request, std::span<const std::uint8_t> payload, SlotPlan& plan,
                   std::span<std::uint8_t> storage) noexcept;

}  // namespace nrphy
