#pragma once

#include "phy/dsp/bits.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy {

/// How one code block is read from its circular buffer and interleaved (TS 38.212 5.4.2). Real-time safe.
struct LdpcRateMatching {
  int buffer_bits = 0;   ///< N_cb
  int start = 0;         ///< k_0
  int first_filler = 0;  ///< above 0
  int fillers = 0;
  int modulation_bits = 2;
  int sent_bits = 0;  ///< E, a multiple of modulation_bits

  /// How much of the code word is read.
  int reach() const noexcept { return std::min(buffer_bits, start + sent_bits + fillers); }

  /// Appends the sent bits to `out`. `scratch` has room for as many.
  void select(ConstBitSpan code_word, BitSpan scratch, BitWriter& out) const noexcept;

  /// Adds the received soft bits to their places in the code word.
  void accumulate(std::span<const Llr> received, std::span<Llr> code_word) const noexcept;
};

}  // namespace nrphy
