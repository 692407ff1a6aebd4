#pragma once

#include "phy/broadcast/echo_profile.hpp"
#include "phy/dsp/arena.hpp"

namespace nrphy::broadcast {

/// Estimates a symbol's channel from evenly spaced pilots, with Wiener filters for the measured echoes. Each run of
/// neighbouring bins is taken alone, and its edges have one-sided filters. Real-time safe.
class CombFilter {
 public:
  static constexpr int kTaps = 16;

  /// Pilot i is on logical subcarrier `first + i * spacing`.
  struct Comb {
    int first = 0;
    int spacing = 1;
  };

  CombFilter() = default;
  /// `noise_share` is the pilots' noise over their signal. It is unusable if the arena has run out.
  CombFilter(const Waveform& waveform, const EchoProfile& echoes, double window_offset, double noise_share,
             int widest_spacing, Arena& arena) noexcept;

  /// `scratch` has room for as many as `pilots`.
  void estimate(const Carriers& carriers, Comb comb, std::span<const Sample> pilots, std::span<Sample> scratch,
                std::span<Sample> channel) noexcept;

  /// Of the filter for a pilot in the middle of the last run: the weight of that pilot, and the sum of all weights'
  /// squares.
  float own_weight() const noexcept { return own_weight_; }
  float noise_gain() const noexcept { return noise_gain_; }

 private:
  /// The filters of `taps` pilots, for each subcarrier from one spacing before the first to one after the last.
  const Sample* filters(int taps) noexcept;
  void estimate_run(int first, std::span<const Sample> pilots, std::span<Sample> scratch,
                    std::span<Sample> channel) noexcept;

  std::span<std::complex<double>> correlations_;  ///< by the distance in bins
  double noise_share_ = 0;
  std::span<Sample> filters_;
  int spacing_ = 0;
  unsigned solved_ = 0;  ///< a bit for each count of taps
  float own_weight_ = 0;
  float noise_gain_ = 0;
};

}  // namespace nrphy::broadcast
