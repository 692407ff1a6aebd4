#pragma once

#include <optional>

#include "phy/nr/cell/ssb_placement.hpp"
#include "phy/nr/cell/tdd_pattern.hpp"
#include "phy/nr/ssb/mib.hpp"
#include "phy/nr/ssb/ssb_burst.hpp"

namespace nrphy {

/// Everything that a gNB needs to put a cell on the air.
struct CellPlan {
  Pci pci;
  Carrier carrier;
  SsbPlacement ssb;
  int l_max = 4;
  std::uint8_t ssb_mask = 1;  ///< bit i is set if block i is sent
  int ssb_period_ms = 20;
  Mib mib;
  std::optional<TddPattern> tdd;
  Methods methods;

  Scs ssb_scs() const noexcept { return ssb.location.scs(); }
  bool sends_ssb(int index) const noexcept { return ((ssb_mask >> index) & 1U) != 0; }

  SsbBurst burst() const noexcept { return {ssb.location.burst_case, l_max, ssb_mask, ssb_period_ms}; }

  /// The resource blocks that an SSB touches, from the carrier's first.
  Extent ssb_rbs() const noexcept {
    return ssb_resource_blocks(ssb.common_rb - carrier.offset_to_carrier, ssb.k_ssb, ssb_scs(), carrier.scs,
                               methods.ssb.layout.subcarriers);
  }

  int downlink_symbols_in(Slot slot) const noexcept { return tdd ? tdd->downlink_symbols_in(slot) : kSymbolsPerSlot; }

  int uplink_symbols_in(Slot slot) const noexcept {
    return tdd ? tdd->uplink_symbols_in(slot) : (carrier.uplink() ? kSymbolsPerSlot : 0);
  }

  /// A bit for each block that would be downlink in every burst of this period.
  std::uint8_t downlink_ssbs(int period_ms) const noexcept;

  /// offsetToPointA (TS 38.211 4.4.4.2), in resource blocks of 15 kHz.
  int offset_to_point_a() const noexcept { return ssb.common_rb * slots_per_subframe(carrier.scs); }
};

/// Derives what the settings leave open. Adds every conflict that it finds, and returns nothing if there is one.
std::optional<CellPlan> plan_cell(const CellSettings& settings, Findings& findings);

/// The same, but it throws the conflicts as one ConfigError.
CellPlan plan_cell(const CellSettings& settings);

/// Where a UE looks for a cell.
struct SearchPlan {
  Carrier carrier;
  std::vector<SsbLocation> locations;  ///< the likeliest first
  Methods methods{};
};

std::optional<SearchPlan> plan_search(const CellSettings& settings, Findings& findings);

}  // namespace nrphy
