#pragma once

#include <nrphy/mac_messages.h>

#include <optional>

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

inline constexpr Refusal kTooMany{NRPHY_MAC_ERROR_MALFORMED, "a count is larger than its array"};

}  // namespace nrphy
