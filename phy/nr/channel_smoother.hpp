#pragma once

#include <complex>
#include <optional>
#include <span>
#include <vector>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// Estimates a channel across subcarriers from pilots in any pattern, without being told its delay spread or SNR.
///
/// It averages the pilots under a triangular window, whose width is the one that best predicts each pilot from the
/// others. The channel's mean delay should be removed first. Only construction allocates.
class ChannelSmoother {
 public:
  explicit ChannelSmoother(std::size_t max_subcarriers);

  /// For each subcarrier, `sums` adds up its received pilots, each times the conjugate of the sent one, and `counts`
  /// says how many there were. A `width` that is known already saves the search for one.
  void estimate(std::span<const Sample> sums, std::span<const float> counts,
                std::optional<int> width = std::nullopt) noexcept;

  /// The window's half width, in subcarriers: a measure of the coherence bandwidth.
  int width() const noexcept { return width_; }

  Sample channel(std::size_t subcarrier) const noexcept { return channel_[subcarrier]; }

  /// The estimate that leaves out the subcarrier's own pilots, and so shares no noise with them.
  Sample predicted(std::size_t subcarrier) const noexcept { return predicted_[subcarrier]; }

 private:
  struct Total {
    std::complex<double> sum;
    double count = 0;
  };

  /// The pilots under a window, weighted from 1 at its centre down to 0 at `width` away.
  Total windowed(int subcarrier, int width) const noexcept;
  int best_width(std::span<const Sample> sums, std::span<const float> counts) const noexcept;

  int size_ = 0;
  int width_ = 0;
  /// Entry i is the sum over k < i of (i - k) times pilot k, so that any triangle is three look-ups.
  std::vector<Total> ramps_;
  Total slope_;  ///< how ramps_ goes on past its end
  std::vector<Sample> channel_;
  std::vector<Sample> predicted_;
};

}  // namespace nrphy
