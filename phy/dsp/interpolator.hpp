#pragma once

#include <span>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// sin(pi x) / (pi x) under a Blackman window that ends at |x| = `reach`.
double windowed_sinc(double x, double reach) noexcept;

/// Reads a sample stream at arbitrary, evenly spaced instants through a low-pass filter. It keeps no history, so a
/// channel model can jump about in time. For a fixed rational ratio between contiguous streams, see Resampler.
class Interpolator {
 public:
  static constexpr double kNarrowestBandwidth = 1.0 / 32;
  static constexpr int kMaxReach = 512;

  Interpolator();

  /// The filter's two-sided width at -6 dB as a share of the input rate, at most 1. It is flat over 84% of that
  /// width. Does not allocate.
  void set_bandwidth(double bandwidth) noexcept;

  /// How many input samples it needs on each side of an instant.
  int reach() const noexcept { return reach_; }

  /// out[n] is `in` at position `first + n * step`.
  void run(std::span<const Sample> in, double first, double step, std::span<Sample> out) const noexcept;

 private:
  int reach_ = 0;
  int phases_ = 0;
  /// One filter for each fractional position from 0 to 1 inclusive, with every tap twice: for I and for Q.
  AlignedVector<float> taps_;
};

}  // namespace nrphy
