#pragma once

#include <optional>
#include <string>
#include <vector>

#include "phy/nr/cell/tdd_pattern.hpp"
#include "phy/nr/pdsch/grant.hpp"

namespace nrphy {

// System information block 1 (TS 38.331 6.2.2), as a BCCH-DL-SCH message. None of this is for a real-time thread.

/// TS 38.214 5.1.3.2.
inline constexpr int kMaxSib1Bytes = 372;

/// A public land mobile network. The digits are text, because leading zeros count.
struct Plmn {
  std::string mcc;
  std::string mnc;

  bool operator==(const Plmn&) const = default;
};

/// "001-01", "001/01" or "00101". Throws InputError.
Plmn parse_plmn(std::string_view text);
inline std::string to_string(const Plmn& plmn) { return plmn.mcc + "-" + plmn.mnc; }

/// What a cell is called by some of the networks that share it.
struct CellIdentity {
  static constexpr std::size_t kMaxPlmns = 12;
  static constexpr int kTacBits = 24;
  static constexpr int kIdentityBits = 36;

  std::vector<Plmn> plmns;
  std::optional<std::int64_t> tac;  ///< absent in a cell that only serves dual connectivity
  std::int64_t cell_identity = 0;

  bool operator==(const CellIdentity&) const = default;
};

/// The downlink of ServingCellConfigCommonSIB.
struct ServingCell {
  int band = 0;
  int offset_to_point_a = 0;
  Scs scs = Scs::k15kHz;
  Extent carrier;             ///< in common resource blocks
  std::uint8_t ssb_mask = 0;  ///< bit i for block i
  int ssb_period_ms = 20;

  bool operator==(const ServingCell&) const = default;
};

/// The uplink that SIB1 announces, as wide as the downlink. A cell with neither member has none.
struct Sib1Duplex {
  std::optional<TddPattern> tdd{};
  std::optional<int> uplink_point_a_arfcn{};  ///< for FDD

  bool operator==(const Sib1Duplex&) const = default;
};

struct Sib1 {
  std::vector<CellIdentity> identities;
  /// Absent if the message lacks it, or it is not of an FR1 cell at 15 or 30 kHz.
  std::optional<ServingCell> serving_cell;
  /// It has no pattern if that is not one that TddPattern can hold.
  Sib1Duplex duplex{};

  bool operator==(const Sib1&) const = default;
};

/// Reads up to the TDD pattern; what follows is not checked. Throws InputError with the cause.
Sib1 decode_sib1(std::span<const std::uint8_t> message);

/// Whether two transport blocks differ only in how far they are padded with zeros. An empty one equals no other.
inline bool is_same_sib1(std::span<const std::uint8_t> a, std::span<const std::uint8_t> b) {
  if (a.size() > b.size()) std::swap(a, b);
  return !a.empty() && std::equal(a.begin(), a.end(), b.begin()) &&
         std::all_of(b.begin() + std::ssize(a), b.end(), [](std::uint8_t byte) { return byte == 0; });
}

/// The initial bandwidth parts fill the carrier, and all else has ordinary values. Throws InputError for what does not
/// fit its field.
std::vector<std::uint8_t> encode_sib1(const CellIdentity& identity, const ServingCell& cell, const Sib1Duplex& duplex);

}  // namespace nrphy
