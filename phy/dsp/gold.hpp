#pragma once

#include <cstdint>

#include "phy/dsp/bits.hpp"

namespace nrphy {

/// The pseudo-random sequence c(n) of TS 38.211 5.2.1, 64 bits at a time. Real-time safe.
class GoldSequence {
 public:
  explicit GoldSequence(std::uint32_t c_init) noexcept;

  /// The next 64 bits.
  Word next() noexcept;

  void fill(BitSpan bits) noexcept;

  /// Like fill(), but it first drops `skipped` bits. The sequence cannot be continued afterwards.
  void fill_after(std::size_t skipped, BitSpan bits) noexcept {
    for (std::size_t i = 0; i < skipped / kWordBits; ++i) next();
    Bits<2 * kWordBits> window = {0, next()};
    for (Word& word : bits) {
      window = {window[1], next()};
      word = read_bits(window, skipped % kWordBits, kWordBits);
    }
  }

  /// XORs the next bits into whole words.
  void scramble(BitSpan bits) noexcept;

 private:
  Bits<128> x1_;
  Bits<128> x2_{};
};

/// c(0) onwards, for at least N bits.
template <std::size_t N>
Bits<N> gold_bits(std::uint32_t c_init) noexcept {
  Bits<N> bits;
  GoldSequence(c_init).fill(bits);
  return bits;
}

}  // namespace nrphy
