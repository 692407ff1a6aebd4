#pragma once

#include "phy/broadcast/layout.hpp"
#include "phy/dsp/fft_bank.hpp"
#include "phy/dsp/interpolator.hpp"

namespace nrphy::broadcast {

/// Adds up OFDM symbols of any waveforms, at any instants, in a stream of one rate. Only construction allocates.
///
/// A symbol that is a whole number of samples and starts on one is a single FFT at the stream's rate. Any other is
/// built at a convenient rate, and read from there through a polyphase filter.
class Synthesizer {
 public:
  /// How far ahead of the stream a symbol may start, and the most that take() gives at once.
  static constexpr double kLongestPieceSeconds = 0.002;

  /// Transforms are tuned for `usual`.
  Synthesizer(double sample_rate, const FrameLayout& usual, bool always_filters = false);

  /// Its prefix starts `offset` samples after `base`. What lies before the next sample to be taken is left out.
  void add(const Waveform& waveform, const Carriers& carriers, std::span<const Sample> cells, float gain,
           SampleTime base, double offset) noexcept;

  /// Forgets all before `time`, which may not go back.
  void skip_to(SampleTime time) noexcept;
  void take(std::span<Sample> out) noexcept;

 private:
  std::size_t direct_size(const Waveform& waveform) const noexcept;
  std::vector<std::size_t> sizes_of(const FrameLayout& layout) const;
  void taper(std::span<Sample> edge, double start, double length, bool is_rising) const noexcept;
  void accumulate(SampleTime time, std::span<const Sample> samples, float gain) noexcept;

  double sample_rate_;
  bool always_filters_;
  FftBank ffts_;
  Interpolator interpolator_;
  Samples periodic_;
  Samples piece_;
  Samples ring_;
  SampleTime next_ = 0;
};

}  // namespace nrphy::broadcast
