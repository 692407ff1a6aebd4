#pragma once

#include <optional>

#include "phy/coding/polar_design.hpp"
#include "phy/coding/polar_reliability.hpp"

namespace nrphy {

enum class CrcPlacement {
  kDistributed,  ///< where the interleaver of TS 38.212 5.3.1.1 puts it
  kTop,          ///< on the strongest sub-channels
  kHybrid,       ///< the bits that the interleaver scatters stay, and the others take the strongest
  kTail,         ///< on the last sub-channels
  kBottom,       ///< on the weakest, for comparison
};

/// Gives a payload's bits to the sub-channels of a polar code, from the weakest up. A receiver gains most if the bits
/// that it can foresee come first.
struct Ladder {
  /// A bit that is taken out of the ladder, to be decoded early.
  struct Pin {
    int bit;
    /// It takes the strongest of this many sub-channels, the first that are free in the order of decoding.
    int choices = 1;

    constexpr bool operator==(const Pin&) const = default;
  };

  std::vector<int> foreseeable{};  ///< M bits of the payload
  std::vector<int> others{};       ///< all the rest but the pinned ones
  std::vector<Pin> pins{};
  CrcPlacement crc = CrcPlacement::kDistributed;
  ReliabilityMeasure measure = ReliabilityMeasure::kSequence;
  /// Runs the ladder in the order of decoding, and not of reliability.
  bool natural_order = false;
  /// The foreseeable bits take the first sub-channels that are weaker than this, and not the weakest.
  std::optional<double> threshold{};
  /// The sub-channels to use, weakest first, in place of those that the measure would choose.
  PolarIndices table{};
};

/// Moves the message bits of `design` to the sub-channels that the ladder gives them. Returns the message bit that
/// each payload bit becomes: a permutation ahead of the CRC. Throws ConfigError with what does not fit.
std::vector<int> apply_ladder(const Ladder& ladder, PolarDesign& design);

/// For 14 bits of data and 10 reserved ones with a 16-bit CRC, in a code of 128.
Ladder short_broadcast_ladder();

/// A rate matcher's transmit order: the code bits sorted by a Lehmer sequence, read round and round.
PolarIndices congruential_order(int length, int coded_bits, bool reversed);

}  // namespace nrphy
