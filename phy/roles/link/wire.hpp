#pragma once

#include <nrphy/mac_messages.h>

#include "phy/nr/cell/carrier.hpp"
#include "phy/nr/downlink/downlink_monitor.hpp"
#include "phy/nr/pucch/pucch.hpp"

namespace nrphy {

// Between the link's structures and the PHY's own values, which may still have a problem(). `carrier_start` is the
// common number of the grid's first resource block. All of it is real-time safe.

Pdcch from_wire(const nrphy_mac_pdcch_pdu& pdu, int carrier_start, const PdcchLayout& layout) noexcept;
Pdsch from_wire(const nrphy_mac_pdsch_pdu& pdu, int carrier_start) noexcept;
Pucch from_wire(const nrphy_mac_pucch_pdu& pdu, int carrier_start) noexcept;

/// Its time allocations must be at most 16.
MonitoredSpace from_wire(const nrphy_mac_search_space& space, int carrier_start, int type_a_position,
                         const Methods& methods) noexcept;

/// What both roles report of their carrier.
nrphy_mac_param_response parameters_of(const Carrier& carrier, const Methods& methods, nrphy_mac_role role) noexcept;

/// Room for all transport blocks of one slot.
constexpr std::size_t slot_payload_bytes(const Carrier& carrier) noexcept {
  return max_pdsch_bits(carrier.resource_blocks) / 8;
}

}  // namespace nrphy
