#pragma once

#include <string>
#include <vector>

#include "phy/nr/numerology.hpp"

namespace nrphy {

/// Which symbols of a TDD carrier are downlink (TS 38.213 11.1).
struct TddPattern {
  /// A letter a slot: D for downlink, U for uplink, and S for a slot that changes from one to the other.
  std::string slots;
  int downlink_symbols = 6;  ///< at the start of an S slot
  int uplink_symbols = 4;    ///< at its end

  bool operator==(const TddPattern&) const = default;

  /// A 5 ms period.
  static std::string usual_slots(Scs scs) { return scs == Scs::k15kHz ? "DDDSU" : "DDDDDDDSUU"; }

  /// How many symbols at the start of a slot are downlink.
  int downlink_symbols_in(Slot slot) const noexcept {
    const char kind = slots[slot.count % std::ssize(slots)];
    return kind == 'D' ? kSymbolsPerSlot : (kind == 'S' ? downlink_symbols : 0);
  }

  /// How many at its end are uplink.
  int uplink_symbols_in(Slot slot) const noexcept {
    const char kind = slots[slot.count % std::ssize(slots)];
    return kind == 'U' ? kSymbolsPerSlot : (kind == 'S' ? uplink_symbols : 0);
  }
};

/// The runs of the form D...SU... that make up `slots`; empty if there is anything else.
std::vector<std::string_view> tdd_periods(std::string_view slots);

/// Why TDD-UL-DL-ConfigCommon could not describe these slots, or an empty string if it can.
std::string tdd_slots_problem(const std::string& slots, Scs scs);

}  // namespace nrphy
