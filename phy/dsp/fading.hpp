#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// A tapped delay line of TS 38.104 G.2.1.1.
struct DelayProfile {
  static constexpr std::size_t kPaths = 12;

  std::string_view name;
  std::array<double, kPaths> delays_ns;
  std::array<double, kPaths> powers_db;
};

/// "tdl-a30", "tdl-b100" or "tdl-c300", in any letter case. Throws InputError for any other name.
const DelayProfile& delay_profile(std::string_view name);

/// Rayleigh fading with the classical Doppler spectrum, at unit mean power. The channel is a function of the seed and
/// of time alone, so blocks may come in any order.
class FadingChannel {
 public:
  FadingChannel(const DelayProfile& profile, double doppler_hz, double sample_rate, std::uint64_t seed);

  /// Input samples needed before the first output sample's instant, and after the last one's.
  std::size_t history() const noexcept { return taps_.size() - 1 - kLookahead; }
  static constexpr std::size_t kLookahead = 12;

  /// `out` starts at `time`, and `in` starts history() samples earlier. Real-time safe.
  void apply(SampleTime time, std::span<const Sample> in, std::span<Sample> out) noexcept;

 private:
  static constexpr std::size_t kRays = 16;

  struct Ray {
    double frequency;  ///< turns per sample
    double phase;
    Sample step;  ///< the rotation from one stretch to the next
    Sample value;
  };
  struct Path {
    std::array<Ray, kRays> rays;
    Samples shape;  ///< the path's fractional delay and amplitude, as filter taps
  };

  SampleTime stretch_;  ///< samples over which the channel is held constant
  std::vector<Path> paths_;
  Samples taps_;
};

}  // namespace nrphy
