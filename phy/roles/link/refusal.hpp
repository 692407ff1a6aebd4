#pragma once

#include <nrphy/mac_messages.h>

#include <optional>
#include <utility>

namespace nrphy {

/// Why a MAC's request was not carried out.
struct Refusal {
  nrphy_mac_error code;
  const char* cause;
  int index = -1;  ///< of the part of the request that is at fault
};

/// Nothing if the request was carried out.
using Verdict = std::optional<Refusal>;

/// For the result of a problem().
inline Verdict out_of_range(const char* cause, int index = -1) noexcept {
  return cause != nullptr ? Verdict({NRPHY_MAC_ERROR_OUT_OF_RANGE, cause, index}) : std::nullopt;
}

/// Requests may be for the slots from `next` to the last that was indicated.
inline Verdict check_slot(std::uint64_t slot, std::int64_t next, std::optional<std::int64_t> last_indicated) noexcept {
  if (std::cmp_less(slot, next)) return Refusal{NRPHY_MAC_ERROR_LATE, "the slot has been built already"};
  if (std::cmp_greater(slot, last_indicated.value_or(-1)))
    return Refusal{NRPHY_MAC_ERROR_EARLY, "the slot has not been indicated"};
  return std::nullopt;
}

inline constexpr Refusal kDroppedSlot{NRPHY_MAC_ERROR_LATE, "the PHY was late, and dropped the slot"};
inline constexpr Refusal kNoUplink{
    NRPHY_MAC_ERROR_STATE, "there is no uplink: it needs uplink.enabled, a band with one, full duplex and timestamps"};
inline constexpr Refusal kTooMany{NRPHY_MAC_ERROR_MALFORMED, "a count is larger than its array"};

}  // namespace nrphy
