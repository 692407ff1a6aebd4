#pragma once

#include <array>
#include <cstdint>

#include "phy/dsp/bits.hpp"

namespace nrphy {

/// A cyclic redundancy check of TS 38.212 5.1: no initial value, no final inversion.
class Crc {
 public:
  /// `polynomial` lists the coefficients below D^length, the highest power first.
  constexpr Crc(unsigned length, std::uint32_t polynomial) : length_(length) {
    const auto reflected = static_cast<std::uint32_t>(reverse_bits(polynomial, length));
    for (unsigned byte = 0; byte < 256; ++byte) {
      std::uint32_t remainder = byte;
      for (auto& table : after_bytes_) {
        for (int bit = 0; bit < 8; ++bit) remainder = (remainder >> 1) ^ ((remainder & 1U) * reflected);
        table[byte] = remainder;
      }
    }
  }

  constexpr unsigned length() const noexcept { return length_; }

  /// The parity bits of the first `count` bits, in packed order. To continue a check, pass its result as `parity`.
  std::uint32_t of(ConstBitSpan bits, std::size_t count, std::uint32_t parity = 0) const noexcept;

 private:
  std::uint32_t of_word(Word word) const noexcept;

  unsigned length_;
  /// [i][b] is the remainder of byte b followed by i zero bytes.
  std::array<std::array<std::uint32_t, 256>, sizeof(Word)> after_bytes_{};
};

extern const Crc kCrc6;
extern const Crc kCrc11;
extern const Crc kCrc16;
/// Not of the standard: for segmented polar codes.
extern const Crc kCrc19;
extern const Crc kCrc24A;
extern const Crc kCrc24B;
extern const Crc kCrc24C;

}  // namespace nrphy
