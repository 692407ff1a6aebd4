#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// A tapped delay line.
struct DelayProfile {
  static constexpr std::size_t kPaths = 12;

  std::string_view name;
  std::array<double, kPaths> delays_ns;
  std::array<double, kPaths> powers_db;
  std::size_t paths = kPaths;
  /// Rounds the delays to whole samples, which is much faster where they lie far apart.
  bool is_sparse = false;
};

/// Of equal power, unevenly spread over this time.
constexpr DelayProfile six_taps(double seconds) noexcept {
  DelayProfile profile{"six-tap", {0, 0.13, 0.31, 0.52, 0.79, 1}, {}, 6, true};
  for (double& delay : profile.delays_ns) delay *= 1e9 * seconds;
  return profile;
}

/// The largest Doppler shift. Over a trip it rises smoothly to a peak, and falls back.
struct Doppler {
  double hz = 0;
  double peak_hz = 0;
  double trip_seconds = 0;
  double trip_start = 0;

  double at(double seconds) const noexcept;
  /// Its integral.
  double turns_until(double seconds) const noexcept;
};

/// "tdl-a30", "tdl-b100" and "tdl-c300" of TS 38.104 G.2.1.1, or "six-tap" over 44 us, in any letter case. Throws
/// InputError for any other name.
const DelayProfile& delay_profile(std::string_view name);

/// Rayleigh fading with the classical Doppler spectrum, at unit mean power. The channel is a function of the seed and
/// of time alone, so blocks may come in any order.
class FadingChannel {
 public:
  FadingChannel(const DelayProfile& profile, double doppler_hz, double sample_rate, std::uint64_t seed)
      : FadingChannel(profile, Doppler{doppler_hz}, sample_rate, seed) {}
  FadingChannel(const DelayProfile& profile, Doppler doppler, double sample_rate, std::uint64_t seed);

  /// Input samples needed before the first output sample's instant, and after the last one's.
  std::size_t history() const noexcept { return taps_.size() - 1 - kLookahead; }
  static constexpr std::size_t kLookahead = 12;

  /// `out` starts at `time`, and `in` starts history() samples earlier. The speed is constant within a call. Real-time
  /// safe.
  void apply(SampleTime time, std::span<const Sample> in, std::span<Sample> out) noexcept;

 private:
  static constexpr std::size_t kRays = 16;

  struct Ray {
    double share;  ///< of the largest shift
    double phase;
    Sample step;  ///< the rotation from one stretch to the next
    Sample value;
  };
  struct Path {
    std::array<Ray, kRays> rays;
    Samples shape;  ///< the path's fractional delay and amplitude, as filter taps
    std::size_t strongest_tap = 0;
  };

  Doppler doppler_;
  double sample_rate_;
  bool is_sparse_;
  double stepped_hz_ = -1;  ///< the shift that the rays' steps are for

  SampleTime stretch_;  ///< samples over which the channel is held constant
  std::vector<Path> paths_;
  Samples taps_;
};

}  // namespace nrphy
