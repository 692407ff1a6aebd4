#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "phy/coding/crc.hpp"

namespace nrphy {

inline constexpr int kMinPolarLength = 32;
inline constexpr int kMaxPolarLength = 4096;
inline constexpr int kMaxPolarCodedBits = 8192;

using PolarIndices = std::vector<std::uint16_t>;

/// A polar code as plain data. Every channel, mapping and rate matcher is one of these; PolarCode makes it fast.
struct PolarDesign {
  int length = 0;  ///< N, a power of two

  /// Follows the payload. Payload and CRC together are the message. May be null.
  const Crc* crc = nullptr;

  /// The sub-channel of each message bit. It includes any interleaving ahead of the encoder.
  PolarIndices positions;

  /// Sub-channels that carry the parity-check bits of TS 38.212 5.3.1.2.
  PolarIndices parity_positions;

  /// Sent bit k is code bit transmit_order[k].
  PolarIndices transmit_order;

  /// Whether the code bits that are not sent are zero by construction, rather than unknown.
  bool shortened = false;
  /// For reading the start of a longer code's message: what follows the last position is unknown, and not decoded.
  bool ends_early = false;
};

/// What becomes of the code bits when fewer are sent than there are.
enum class RateMatching : std::uint8_t {
  kByRate,  ///< the standard's choice between the next two
  kPuncture,
  kShorten,
  kQuasiUniform,  ///< punctures the first, without an interleaver, and ranks the sub-channels afresh
  kNone,          ///< the code word is sent as it is, so its length must be the bits sent
};

/// The inputs of TS 38.212 5.3.1 and 5.4.1, and some departures from them.
struct PolarParameters {
  int message_bits = 0;  ///< K, the CRC included
  int coded_bits = 0;    ///< E
  const Crc* crc = nullptr;
  int max_length = 512;                ///< 2^n_max
  bool interleave_input = false;       ///< I_IL
  bool interleave_coded_bits = false;  ///< I_BIL
  int parity_bits = 0;                 ///< n_PC
  int min_weight_parity_bits = 0;      ///< n_PC^wm
  int length = 0;                      ///< N, in place of the one that the standard would choose
  RateMatching matching = RateMatching::kByRate;
  /// Whether every usable frozen bit after the first message bit is a parity check too.
  bool checks_frozen_bits = false;

  // These are real-time safe.

  int mother_length() const noexcept;
  /// For a code that is longer than the bits sent.
  bool is_shortened() const noexcept;
  /// Why they make no code, or null.
  const char* problem() const noexcept;

  constexpr bool operator==(const PolarParameters&) const = default;
};

/// For parameters without a problem(). It does not allocate if the design's lists have the capacity, unless it
/// interleaves the input.
void make_polar_design(const PolarParameters& parameters, PolarDesign& design);

/// One code block of UCI with at least 12 bits (TS 38.212 6.3.1.3.1).
PolarParameters uplink_polar_parameters(int payload_bits, int coded_bits) noexcept;

// These throw ConfigError for sizes that make no code.

PolarDesign polar_design(const PolarParameters& parameters);

/// BCH and DCI (TS 38.212 7.1.4 and 7.3.3).
PolarDesign downlink_polar_design(int payload_bits, int coded_bits);

/// The same CRC and interleaver, on a code that is sent whole: `length` bits with no rate matching.
PolarDesign whole_downlink_polar_design(int payload_bits, int length);

/// All `length` code bits in their natural order, with the message on the most reliable sub-channels.
PolarDesign full_length_polar_design(int payload_bits, const Crc* crc, int length);

/// Where each message bit lands when the interleaver of TS 38.212 5.3.1.1 comes before these rising sub-channels.
PolarIndices behind_input_interleaver(const PolarIndices& rising);

/// The sub-channels of a code, least reliable first: by the NR sequence up to 1024, by polarisation weight above.
PolarIndices polar_reliability_order(int length);

}  // namespace nrphy
