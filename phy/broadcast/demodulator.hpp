#pragma once

#include "phy/broadcast/waveform.hpp"
#include "phy/dsp/fft_bank.hpp"
#include "phy/dsp/interpolator.hpp"
#include "phy/dsp/sample_history.hpp"

namespace nrphy::broadcast {

inline constexpr double kLargestCfoHz = 110e3;

/// Where a frame lies in the received stream.
struct Timeline {
  SampleTime base = 0;
  double origin = 0;  ///< the frame's start, in samples after `base`
  double clock = 0;   ///< by what share the receiver's clock is the faster
  double cfo_hz = 0;
};

/// Keeps the latest samples, and takes symbols out of them. Each symbol is resampled on its own, at the transmitter's
/// clock and to a size of FFT that is at hand, so every waveform and rate goes the same way. Only construction
/// allocates.
class Demodulator {
 public:
  /// The head's filter passes only the preamble's width.
  enum class Filter { kHead, kChannel };

  static constexpr double kLongestPushSeconds = 0.002;

  explicit Demodulator(double sample_rate);

  double sample_rate() const noexcept { return sample_rate_; }

  /// Takes out DC.
  void push(TimedSamples input) noexcept;
  const SampleHistory& history() const noexcept { return history_; }
  void set_channel_width(double width_hz) noexcept;

  // Times are seconds of the transmitter's clock, from the frame's start.

  /// The same, for a frame that starts this much later.
  Timeline later(Timeline timeline, double seconds) const noexcept;
  bool has_reached(const Timeline& timeline, double seconds) const noexcept;

  /// Fills `out` from `start` on, at `rate`, with the frequency error taken out. What it does not hold counts as zero.
  void resample(const Timeline& timeline, double start, double rate, Filter filter, std::span<Sample> out) noexcept;

  bool can_carry(const Waveform& waveform, const Carriers& carriers) const noexcept;

  /// The cells of the FFT window that opens at `start`. Equal power per hertz gives cells of equal power.
  void demodulate(const Waveform& waveform, const Carriers& carriers, const Timeline& timeline, double start,
                  Filter filter, std::span<Sample> cells) noexcept;

 private:
  struct LowPass {
    Interpolator interpolator;
    double bandwidth_hz = 0;
  };

  void set_width(Filter filter, double width_hz) noexcept;
  std::size_t fft_size(const Waveform& waveform, const Carriers& carriers, Filter filter) const noexcept;
  double position_of(const Timeline& timeline, double seconds) const noexcept {
    return timeline.origin + seconds * sample_rate_ * (1 + timeline.clock);
  }

  double sample_rate_;
  SampleHistory history_;
  Samples scratch_;
  std::array<LowPass, 2> filters_;
  FftBank ffts_{Fft::Direction::kForward};
  Sample dc_;
  double dc_samples_ = 0;
};

}  // namespace nrphy::broadcast
