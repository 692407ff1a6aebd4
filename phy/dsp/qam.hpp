#pragma once

#include <span>

#include "phy/dsp/bits.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy {

/// The QPSK symbol of bits 2i and 2i + 1, at unit power (TS 38.211 5.1.3).
inline Sample qpsk_symbol(ConstBitSpan bits, std::size_t i) noexcept {
  constexpr float kLevel = std::numbers::sqrt2_v<float> / 2;
  constexpr std::array<Sample, 4> kPoints = {
      {{kLevel, kLevel}, {-kLevel, kLevel}, {kLevel, -kLevel}, {-kLevel, -kLevel}}};
  return kPoints[read_bits(bits, 2 * i, 2)];
}

/// QPSK data with a pilot on every fourth subcarrier, the pattern of PBCH and PDCCH.
struct QpskComb {
  ConstBitSpan data;    ///< 6 bits for each group of four subcarriers
  ConstBitSpan pilots;  ///< 2 bits for each group
  int pilot_offset;     ///< the pilot's place in its group, 0 to 3

  /// Writes whole groups, from `first_group` on, until `out` is full.
  void map(std::size_t first_group, std::span<Sample> out) const noexcept;
};

/// Soft bits of QPSK symbols that were multiplied by the conjugate of their channel. The scale is set by their mean
/// magnitude, which suits min-sum decoders and needs no noise estimate.
void demap_qpsk(std::span<const Sample> matched, std::span<Llr> llrs) noexcept;

/// Negates each soft bit whose bit in `sequence` is 1. Soft bits must not be -128.
void descramble(std::span<Llr> llrs, ConstBitSpan sequence) noexcept;

}  // namespace nrphy
