#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "phy/coding/polar_decoder.hpp"
#include "phy/dsp/fixed_vector.hpp"

namespace nrphy {

inline constexpr int kMaxSegments = 16;
inline constexpr int kMaxJointCandidates = 64;

/// A number of bits, and how many are sent for them.
struct Ratio {
  int bits = 0;
  int coded_bits = 0;

  constexpr bool operator==(const Ratio&) const = default;
};

/// How a payload is cut into polar codes. Both ends must have the same, and nothing is signalled. The other members
/// count only in the profile kExtended, but for `list`, and in kPowerOfTwo a `segment_crc_bits` of 24 for data.
struct SegmentRules {
  enum class Profile : std::uint8_t {
    kNr,  ///< TS 38.212 6.3.1
    kExtended,
    kPowerOfTwo,  ///< equal codes that are sent whole
  };

  /// When the length is the power of two below the bits sent, and not the one above.
  enum class Length : std::uint8_t {
    kCapped,        ///< never
    kRateLimit,     ///< if the code's own rate R is at most `length_limit`
    kBudget,        ///< if at most `length_limit` of it is repeated
    kLinearBudget,  ///< or that times 1 - R
    kSquareBudget,  ///< or that times (1 - R)^2
  };

  /// What must be above its threshold for a block that would be repeated to be cut.
  enum class Split : std::uint8_t { kMessage, kPayload, kCoded, kAlways, kNever };

  enum class Family : std::uint8_t {
    kPlain,        ///< no check at all
    kParityCheck,  ///< parity checks in each segment; the shared CRC only detects
    kParityCheckAided,
    kSharedCrc,
    kTwoLevelCrc,
    kSegmentCrc,
  };

  Profile profile = Profile::kNr;
  Length length = Length::kCapped;
  double length_limit = 0.25;
  int max_length = 1024;

  Split split = Split::kMessage;
  std::optional<Ratio> rate{};  ///< for the thresholds, in place of the block's own
  int pieces = 2;
  int levels = 3;  ///< how often a block may be cut again
  /// In place of all that: each segment's share of the payload and the shared CRC, and of the bits sent.
  FixedVector<Ratio, kMaxSegments> cuts{};

  Family family = Family::kSharedCrc;
  std::optional<int> crc_bits{};
  std::optional<int> segment_crc_bits{};
  RateMatching matching = RateMatching::kByRate;

  PolarList list = PolarList::kEight;
  int candidates = 8;      ///< of the joint search, that may ask the shared CRC
  bool tests_all = false;  ///< or the search stops at the first that passes

  /// Null in a family without it.
  const Crc* shared_crc() const noexcept;
  const Crc* segment_crc() const noexcept;

  constexpr bool has_parity_checks() const noexcept {
    return family == Family::kParityCheck || family == Family::kParityCheckAided;
  }

  /// Why these are no rules, or null.
  const char* problem() const noexcept;
};

inline constexpr std::array<std::string_view, 3> kSegmentProfileNames = {"nr", "extended", "power-of-two"};

/// The extended profile with a CRC of 24 bits, for data.
inline constexpr SegmentRules kDataSegmentRules{.profile = SegmentRules::Profile::kExtended, .crc_bits = 24};

/// A block is cut if it has more than these.
struct SplitThresholds {
  int message_bits;  ///< with the shared CRC
  int payload_bits;
  int coded_bits;
};

/// Rates outside the table take its nearest column.
SplitThresholds split_thresholds(const SegmentRules& rules, Ratio rate) noexcept;

}  // namespace nrphy
