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

/// QPSK data with evenly spaced pilots.
struct QpskComb {
  ConstBitSpan data;
  ConstBitSpan pilots;
  int period;
  int pilot_offset;  ///< the pilot's place in each period

  /// Fills `out` with the elements from number `first` on. With a period of four, both are whole periods.
  void map(std::size_t first, std::span<Sample> out) const noexcept;
};

/// The bits of a symbol: 2 for QPSK, 4, 6, or 8 for 256QAM.
constexpr bool is_modulation_order(int bits) noexcept { return bits >= 2 && bits <= 8 && bits % 2 == 0; }

/// The smallest I or Q value of a constellation at unit mean power: the root of 1/2, 1/10, 1/42 and 1/170.
constexpr float qam_level(int modulation_bits) noexcept {
  return std::array{0.70710678F, 0.31622777F, 0.15430335F, 0.07669650F}[modulation_bits / 2 - 1];
}

/// Fills `out` with the symbols from number `first` on, at unit mean power (TS 38.211 5.1.3 to 5.1.6).
void map_qam(ConstBitSpan bits, int modulation_bits, std::size_t first, std::span<Sample> out) noexcept;

/// A soft bit of this size stands for a likelihood ratio of e, wherever the noise is known.
inline constexpr float kLlrUnit = 8;

/// Max-log soft bits in kLlrUnit, for symbols that arrived as `channel` times the sent one, plus noise of this power.
void demap_qam(std::span<const Sample> received, std::span<const Sample> channel, float noise_power,
               int modulation_bits, std::span<Llr> llrs) noexcept;

/// Soft bits of QPSK symbols that were multiplied by the conjugate of their channel. The scale is set by their mean
/// magnitude, which suits min-sum decoders and needs no noise estimate.
void demap_qpsk(std::span<const Sample> matched, std::span<Llr> llrs) noexcept;

/// Negates each soft bit whose bit in `sequence` is 1. Soft bits must not be -128.
void descramble(std::span<Llr> llrs, ConstBitSpan sequence) noexcept;

}  // namespace nrphy
