#pragma once

#include <span>

#include "phy/dsp/sample.hpp"

// SIMD arithmetic on runs of samples. All of it is real-time safe, and an output may be one of the inputs.
namespace nrphy {

/// out[n] = gain * in[n]
void scale(std::span<const Sample> in, Sample gain, std::span<Sample> out) noexcept;

/// out[n] += gain * in[n]
void add_scaled(std::span<const Sample> in, Sample gain, std::span<Sample> out) noexcept;

/// out[n] = a[n] * b[n]
void multiply(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> out) noexcept;

/// A complex sinusoid. Its phase at sample n is `phase + n * frequency` turns.
struct Oscillator {
  double frequency = 0;
  double phase = 0;
};

/// out[n] = in[n] * exp(j 2 pi (phase + n * frequency))
void shift_frequency(std::span<const Sample> in, Oscillator oscillator, std::span<Sample> out) noexcept;

/// out[n] = sum over k of taps[k] * in[n + k]. `in` has taps.size() - 1 more samples than `out`.
void correlate(std::span<const Sample> in, std::span<const Sample> taps, std::span<Sample> out) noexcept;

/// out[n] = |in[n]|^2
void powers(std::span<const Sample> in, std::span<float> out) noexcept;

struct Level {
  double energy = 0;        ///< the sum of |x|^2
  float peak = 0;           ///< the largest |I| or |Q|
  std::size_t clipped = 0;  ///< how many I and Q values reach kClipLevel
};

/// A value this large has met a converter's full scale: the highest 8-bit code is 127/128.
inline constexpr float kClipLevel = 0.99F;

Level measure_level(std::span<const Sample> in) noexcept;

inline constexpr std::size_t kSpikeRun = 128;

/// Drops runs of kSpikeRun samples from the front, until one has an I or Q whose square is ten times the run's mean
/// power, or less than a run is left.
std::span<const Sample> skip_to_spike(std::span<const Sample> in) noexcept;

/// out[n] = the sum of |in[m]|^2 over the eight m from 8n on
void energies_of_eights(std::span<const Sample> in, std::span<float> out) noexcept;

}  // namespace nrphy
