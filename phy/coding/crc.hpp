#pragma once

#include <array>
#include <cstdint>

#include "phy/dsp/bits.hpp"

namespace nrphy {

/// A cyclic redundancy check of TS 38.212 5.1: no initial value, no final inversion.
class Crc {
 public:
  static constexpr std::size_t kFoldedWords = 4;

  /// `polynomial` lists the coefficients below D^length, the highest power first.
  constexpr Crc(unsigned length, std::uint32_t polynomial) : length_(length) {
    const auto reflected = static_cast<std::uint32_t>(reverse_bits(polynomial, length));
    // A carry-less product of packed bits gains a power of D, so these are one short of moving a word that far.
    std::uint32_t power = 1U << (length - 1);
    for (std::size_t exponent = 1; exponent < (kFoldedWords + 1) * kWordBits; ++exponent) {
      power = (power >> 1) ^ ((power & 1U) * reflected);
      fold_factors_[exponent < kFoldedWords * kWordBits ? 1 : 0] = Word{power} << (kWordBits - length);
    }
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

  /// Continues the check over most of many words, and returns how many it took.
  std::size_t fold(ConstBitSpan words, std::uint32_t& parity) const noexcept;

  unsigned length_;
  std::array<Word, 2> fold_factors_{};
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
