#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "phy/nr/numerology.hpp"

namespace nrphy {

/// The master information block of TS 38.331, without the frame number, which belongs to the occasion.
struct Mib {
  /// A k_SSB that says: this cell has no CORESET#0, and names no other (TS 38.213 13).
  static constexpr int kNoCoreset0 = 31;

  Scs scs_common = Scs::k15kHz;
  int k_ssb = 0;  ///< 0 to 31; its highest bit travels outside the message
  int dmrs_type_a_position = 2;
  int coreset0 = 0;
  int search_space0 = 0;
  bool cell_barred = false;
  bool intra_freq_reselection = true;
  bool spare = false;
  bool message_class_extension = false;  ///< set when the message is not a MIB at all

  constexpr bool has_coreset0() const noexcept { return k_ssb < 24; }
  constexpr bool operator==(const Mib&) const = default;
};

/// The BCCH-BCH message, with its first bit as bit 23.
std::uint32_t pack_mib(const Mib& mib, int sfn) noexcept;

/// Reads all but the frame number. k_ssb gets its four low bits.
Mib unpack_mib(std::uint32_t message) noexcept;

/// The same message as it is stored and sent.
inline std::array<std::uint8_t, 3> mib_bytes(const Mib& mib, int sfn) noexcept {
  const std::uint32_t message = pack_mib(mib, sfn);
  return {static_cast<std::uint8_t>(message >> 16), static_cast<std::uint8_t>(message >> 8),
          static_cast<std::uint8_t>(message)};
}

inline Mib mib_of_bytes(std::span<const std::uint8_t, 3> bytes) noexcept {
  return unpack_mib((bytes[0] << 16) | (bytes[1] << 8) | bytes[2]);
}

/// The six high bits of the frame number, in their place.
constexpr int sfn_high_bits(std::uint32_t message) noexcept { return static_cast<int>((message >> 17) & 0x3f) << 4; }

}  // namespace nrphy
