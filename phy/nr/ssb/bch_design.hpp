#pragma once

#include <string>

#include "phy/coding/polar_ladder.hpp"
#include "phy/dsp/bits.hpp"

namespace nrphy {

/// The fields of the payload of TS 38.212 7.1.1 before it is interleaved, as a bit for each of their bits.
namespace bch_field {

inline constexpr Word kSfn = 0x7e | 0xf << 24;
inline constexpr Word kHalfFrame = 1 << 28;
/// The high bits of the block's index. Below an Lmax of 64 they are the highest of k_SSB, and two reserved ones.
inline constexpr Word kSsbIndex = Word{7} << 29;
inline constexpr Word kTiming = kSfn | kHalfFrame | kSsbIndex;
/// The message's choice bit, its spare bit, and whatever a longer payload adds.
inline constexpr Word kReserved = 1 | 1 << 23 | ~low_bits(32);
/// The common spacing and k_SSB.
inline constexpr Word kNumerology = 0x1f << 7;
inline constexpr Word kDmrsPosition = 1 << 12;
inline constexpr Word kSib1Control = 0xff << 13;
inline constexpr Word kBarred = 1 << 21;
inline constexpr Word kReselection = 1 << 22;
/// What may change at any time.
inline constexpr Word kUnforeseeable = kBarred | kReselection;

}  // namespace bch_field

/// Fields by their names, with any separators between. Throws InputError.
Word parse_bch_fields(std::string_view text);

/// How the BCH's payload is coded, as plain data. The default is that of TS 38.212 7.1.
struct BchDesign {
  enum class Mapping : std::uint8_t { kStandard, kNone, kLadder };
  enum class Matcher : std::uint8_t { kStandard, kCongruential, kReversed };

  struct Pin {
    Word bits;
    bool is_strong = false;  ///< on the strongest of the early sub-channels, which in a code of 512 is 255

    bool operator==(const Pin&) const = default;
  };

  Mapping mapping = Mapping::kStandard;
  /// From the weakest up. The fields of one rung are mixed bit by bit. What is not named follows by its class.
  std::vector<std::vector<Word>> rungs{};
  std::vector<Pin> pins{};
  CrcPlacement crc = CrcPlacement::kDistributed;
  ReliabilityMeasure measure = ReliabilityMeasure::kSequence;
  bool natural_order = false;
  std::optional<double> threshold{};
  int payload_bits = 32;  ///< or 40 or 48, with reserved bits
  Matcher matcher = Matcher::kStandard;

  Ladder ladder() const;

  bool operator==(const BchDesign&) const = default;
};

std::vector<std::string> bch_mapping_names();

/// One of those names; or fields from the weakest up, such as "reserved sfn+half-frame rmsi". A mapping that follows
/// the scenario needs to know if the payload carries a block index. Throws InputError.
BchDesign parse_bch_mapping(std::string_view text, bool carries_index = false);

/// Such as "barred@strong ssb-index". Throws InputError.
std::vector<BchDesign::Pin> parse_bch_pins(std::string_view text);

}  // namespace nrphy
