#include "phy/dsp/gold.hpp"

#include <bit>

namespace nrphy {
namespace {

constexpr int kDegree = 31;
constexpr int kWarmUp = 1600;
constexpr std::uint32_t kX1Taps = 0b1001;
constexpr std::uint32_t kX2Taps = 0b1111;

/// x(1600) to x(1727) of the register with these feedback taps.
constexpr Bits<128> after_warm_up(std::uint32_t state, std::uint32_t taps) {
  Bits<128> window{};
  for (int n = 0; n < kWarmUp + 128; ++n) {
    if (n >= kWarmUp) xor_bit(window, n - kWarmUp, state & 1U);
    state = (state >> 1) | ((std::popcount(state & taps) & 1U) << (kDegree - 1));
  }
  return window;
}

constexpr Bits<128> kX1Start = after_warm_up(1, kX1Taps);

/// x2 is linear in c_init, so the warm-up of each single bit is enough.
constexpr auto kX2Start = [] {
  std::array<Bits<128>, kDegree> table{};
  for (int bit = 0; bit < kDegree; ++bit) table[bit] = after_warm_up(1U << bit, kX2Taps);
  return table;
}();

constexpr Word from(const Bits<128>& window, unsigned first) {
  return (window[0] >> first) | (window[1] << (64 - first));
}

}  // namespace

GoldSequence::GoldSequence(std::uint32_t c_init) noexcept : x1_(kX1Start) {
  for (std::uint32_t rest = c_init & low_bits(kDegree); rest != 0; rest &= rest - 1) {
    const Bits<128>& part = kX2Start[std::countr_zero(rest)];
    x2_ = {x2_[0] ^ part[0], x2_[1] ^ part[1]};
  }
}

// A sequence also obeys the fourth power of its polynomial, x1(n + 124) = x1(n + 12) + x1(n), whose taps lie far
// enough back to yield a whole word at once.
Word GoldSequence::next() noexcept {
  const Word output = x1_[0] ^ x2_[0];
  x1_ = {x1_[1], from(x1_, 4) ^ from(x1_, 16)};
  x2_ = {x2_[1], from(x2_, 4) ^ from(x2_, 8) ^ from(x2_, 12) ^ from(x2_, 16)};
  return output;
}

// These work on a copy, which can stay in registers.
void GoldSequence::fill(BitSpan bits) noexcept {
  GoldSequence copy = *this;
  for (Word& word : bits) word = copy.next();
  *this = copy;
}

void GoldSequence::scramble(BitSpan bits) noexcept {
  GoldSequence copy = *this;
  for (Word& word : bits) word ^= copy.next();
  *this = copy;
}

}  // namespace nrphy
