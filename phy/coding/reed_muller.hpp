#pragma once

#include <span>

#include "phy/dsp/bits.hpp"
#include "phy/dsp/sample.hpp"

// The block code for 3 to 11 bits, repeated or cut short (TS 38.212 5.3.3.3 and 5.4.3). All of it is real-time safe.
namespace nrphy {

inline constexpr int kMinReedMullerBits = 3;
inline constexpr int kMaxReedMullerBits = 11;
inline constexpr int kReedMullerLength = 32;

/// Why so few sent bits would not tell all payloads apart, or null.
const char* reed_muller_problem(int payload_bits, int coded_bits) noexcept;

void reed_muller_encode(Word payload, int coded_bits, BitSpan coded) noexcept;

/// The most likely payload.
Word reed_muller_decode(std::span<const Llr> llrs, int payload_bits) noexcept;

}  // namespace nrphy
