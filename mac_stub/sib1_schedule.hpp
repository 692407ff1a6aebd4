#pragma once

#include <nrphy/mac_messages.h>

#include "mac_stub/assignment.hpp"
#include "phy/nr/sib1/sib1.hpp"

namespace nrphy {

constexpr Scs scs_of(const nrphy_mac_param_response& cell) noexcept {
  return cell.scs_khz == 15 ? Scs::k15kHz : Scs::k30kHz;
}

inline std::optional<TddPattern> tdd_of(const nrphy_mac_param_response& cell) {
  if (cell.duplex != NRPHY_MAC_TDD) return std::nullopt;
  return TddPattern{cell.tdd_slots, cell.tdd_dl_symbols, cell.tdd_ul_symbols};
}

/// A cell's SIB1, and where it goes in every 20 ms: once for each SSB, in one of that SSB's Type0-PDCCH occasions.
class Sib1Schedule {
 public:
  Sib1Schedule(const nrphy_mac_param_response& cell, const CellIdentity& identity);

  const std::vector<std::uint8_t>& message() const noexcept { return message_; }
  std::span<const Assignment> in(Slot slot) const { return slots_[slot.count % slots_.size()]; }

  /// Which SSBs have no SIB1, and why.
  const std::vector<std::string>& warnings() const noexcept { return warnings_; }

 private:
  std::optional<Assignment> place(const SlotSpace& space, const SearchSpace& occasion,
                                  const GrantContext& context) const;

  std::vector<std::uint8_t> message_;
  std::vector<std::vector<Assignment>> slots_;
  std::vector<std::string> warnings_;
};

}  // namespace nrphy
