#pragma once

#include <array>

#include "phy/broadcast/head.hpp"

namespace nrphy::broadcast {

/// The channel's power by delay, as the preamble sees it. Delays are in seconds from a timeline's origin, and are
/// known only modulo the preamble's useful time. Real-time safe.
class EchoProfile {
 public:
  static constexpr int kMaxBins = 4096;
  static constexpr double kBinSeconds = Head(Preamble::kLong).waveform().useful_seconds() / kMaxBins;

  static constexpr int bins_for(Preamble preamble) noexcept { return 2 * Head(preamble).waveform().fft_size; }

  struct Path {
    float delay;
    float share;  ///< of the power
  };

  EchoProfile() = default;

  /// `response` is the inverse transform of a channel estimate under a window of this `noise_gain`, which is the sum of
  /// its squares. The FFT window opened `offset` bins after the useful time began.
  EchoProfile(std::span<const Sample> response, double noise_gain, int offset) noexcept;

  /// For each cell.
  double signal_power() const noexcept { return signal_; }
  double noise_power() const noexcept { return noise_; }

  /// What stands out of the noise.
  std::span<const Path> paths() const noexcept { return paths_; }
  double mean_delay() const noexcept;

  /// The first paths that matter, as far as one prefix holds them. Where a regional and a local site send the same
  /// preamble, these are taken to be the local one's, which is the nearer.
  EchoProfile nearest(const Waveform& waveform) const noexcept;

  /// How long after its useful time begins a symbol's FFT window should open.
  double window_offset(const Waveform& waveform) const noexcept;

  /// How much later this is than `earlier`, up to `reach`. Within about `expected` is preferred.
  double lag_behind(const EchoProfile& earlier, double expected, double reach) const noexcept;

  /// Moves towards another by this share.
  void blend(const EchoProfile& other, double share) noexcept;

  /// For an origin that is this many bins later.
  void move_origin(int bins) noexcept;

 private:
  void find_paths() noexcept;
  float at(int bin) const noexcept { return powers_[bin & (bins_ - 1)]; }

  int bins_ = 1;
  std::array<float, kMaxBins> powers_{};  ///< zero where there is only noise
  double signal_ = 0;
  double noise_ = 0;
  FixedVector<Path, kMaxBins / 4> paths_;
};

}  // namespace nrphy::broadcast
