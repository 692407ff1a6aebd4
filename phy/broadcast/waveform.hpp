#pragma once

#include <algorithm>
#include <cstdlib>

namespace nrphy::broadcast {

/// Ticks a second. Every partition's sampling rate is a multiple of it, and every partition starts on a tick.
inline constexpr int kTickRate = 384'000;
/// Frames last a multiple of 10 ms, which is called a step.
inline constexpr int kStepsPerSecond = 100;
inline constexpr int kTicksPerStep = kTickRate / kStepsPerSecond;

/// The share of a sampling rate that a signal may occupy.
inline constexpr double kLargestOccupancy = 0.8;
inline constexpr double kLongestSymbolSeconds = 0.012;

inline constexpr double kLightSpeed = 299'792'458;
inline constexpr double kLightSpeedKmh = 3.6 * kLightSpeed;

constexpr double doppler_at(double speed_kmh, double carrier_hz) noexcept {
  return speed_kmh * carrier_hz / kLightSpeedKmh;
}
constexpr double speed_kmh_at(double doppler_hz, double carrier_hz) noexcept {
  return doppler_hz * kLightSpeedKmh / carrier_hz;
}

/// One OFDM numerology. It is defined in continuous time, so the two ends may sample it at any rates.
struct Waveform {
  int samples_per_tick = 32;
  int fft_size = 8192;
  int prefix = 1024;

  constexpr double sample_rate() const noexcept { return static_cast<double>(samples_per_tick) * kTickRate; }
  constexpr double spacing() const noexcept { return sample_rate() / fft_size; }
  constexpr double useful_seconds() const noexcept { return fft_size / sample_rate(); }
  constexpr double prefix_seconds() const noexcept { return prefix / sample_rate(); }
  constexpr double symbol_seconds() const noexcept { return (fft_size + prefix) / sample_rate(); }
  constexpr double symbol_ticks() const noexcept { return static_cast<double>(fft_size + prefix) / samples_per_tick; }

  /// A symbol fades in over this much of its prefix, and out over as much after its end.
  constexpr double taper_seconds() const noexcept { return std::min(prefix_seconds() / 8, 4e-6); }

  /// The path difference that the prefix lasts for, in metres.
  constexpr double range() const noexcept { return prefix_seconds() * kLightSpeed; }

  /// The speed whose Doppler shift is this share of the spacing.
  constexpr double speed_limit_kmh(double carrier_hz, double share = 0.1) const noexcept {
    return speed_kmh_at(share * spacing(), carrier_hz);
  }

  constexpr bool operator==(const Waveform&) const = default;
};

/// The bins that something occupies. Its logical subcarriers number them without gaps, and DC is never among them.
struct Carriers {
  int first = 0;  ///< the lowest bin, counted from DC
  int count = 0;
  /// Interleaved in frequency, it takes `cluster` of every `period` bins other than DC. 0 is for all of them.
  int cluster = 0;
  int period = 0;

  /// Neighbouring bins.
  struct Run {
    int logical;
    int bin;
    int count;
  };

  static constexpr Carriers centred(int count) noexcept { return {-count / 2, count}; }

  constexpr int bin_of(int logical) const noexcept {
    const int bin = first + (cluster == 0 ? logical : logical / cluster * period + logical % cluster);
    return first < 0 && bin >= 0 ? bin + 1 : bin;
  }

  /// The distance from DC of the farthest bin.
  constexpr int reach() const noexcept { return std::max(-first, bin_of(count - 1)); }

  /// The longest run that starts at this subcarrier.
  constexpr Run run_from(int logical) const noexcept {
    const int bin = bin_of(logical);
    const int length = std::min(count - logical, cluster == 0 ? count : cluster - logical % cluster);
    return {logical, bin, bin < 0 ? std::min(length, -bin) : length};
  }

  template <typename Visit>
  constexpr void for_each_run(Visit visit) const {
    for (int logical = 0; logical < count;) {
      const Run run = run_from(logical);
      visit(run);
      logical += run.count;
    }
  }

  constexpr bool operator==(const Carriers&) const = default;
};

}  // namespace nrphy::broadcast
