#pragma once

#include <array>
#include <optional>
#include <span>

#include "phy/dsp/sample.hpp"

namespace nrphy::broadcast {

/// Measures the Doppler spread from how fast the pilots of the same subcarriers lose their likeness.
///
/// With scatterers all round, their correlation r(t) is J0(2 pi fD t). The ratio r(2t) / r(t) is free of noise and of
/// frequency error. A single path only shifts the frequency, and so reads as slow. Only construction allocates.
class SpeedMeter {
 public:
  SpeedMeter() : history_(kKept * kPilots) {}

  /// Starts a frame that lasts `frame_seconds`, in which pilots come every `interval`.
  void begin_frame(double frame_seconds, double interval) noexcept;

  /// The next pilots do not follow on from the last.
  void begin_segment() noexcept { count_ = 0; }

  void add(std::span<const Sample> pilots) noexcept;

  void forget() noexcept { lags_ = {}; }

  std::optional<double> doppler_hz() const noexcept;

 private:
  static constexpr int kPilots = 96;
  static constexpr int kLags = 7;
  static constexpr int kKept = (1 << kLags) + 1;

  /// For a lag of t, over the same triples of instants.
  struct Sums {
    std::complex<double> once;   ///< r(t)
    std::complex<double> twice;  ///< r(2t)
    double power = 0;
    double terms = 0;
  };

  Samples history_;
  int count_ = 0;
  double interval_ = 0;
  std::array<Sums, kLags> lags_{};  ///< of 1, 2, 4 and so on intervals
};

}  // namespace nrphy::broadcast
