#pragma once

#include <span>

#include "phy/dsp/fft.hpp"
#include "phy/nr/search/ssb_report.hpp"
#include "phy/nr/ssb/ssb_receiver.hpp"

namespace nrphy {

/// The spectrum of one block of a stream, cleared of tones. Any SSB frequency is cut from it at the cost of one small
/// inverse transform, which tunes, filters and resamples at once. Only construction allocates.
///
/// Lengths count in periods of the subcarrier spacing, that is, symbols without their prefix. A block of P periods has
/// P bins to a subcarrier.
class BlockSpectrum {
 public:
  /// The block is `periods` long, or somewhat longer where that suits the rate.
  BlockSpectrum(Scs scs, double sample_rate, int periods, const SsbLayout& layout);

  int periods() const noexcept { return shape_.periods; }
  std::size_t size() const noexcept { return shape_.size; }
  double samples_per_period() const noexcept { return static_cast<double>(size()) / periods(); }
  double bin_hz() const noexcept { return sample_rate_ / static_cast<double>(size()); }

  /// The stream's time, so many periods into the block.
  double seconds_at(double periods) const noexcept {
    return (static_cast<double>(start_) + periods * samples_per_period()) / sample_rate_;
  }

  /// Returns false if the block is silent or not finite. Samples may have any amplitude.
  bool load(TimedSamples block) noexcept;

  /// How many the last load() removed.
  int tones() const noexcept { return tones_; }

  /// Fills `out` with the bins from `first` on. Bin 0 is the stream's centre, and those outside the stream are zero.
  void read(std::ptrdiff_t first, std::span<Sample> out) const noexcept;

  /// The block around one bin, as samples for SsbReceiver. Valid until the next call.
  std::span<const Sample> narrowband(std::ptrdiff_t bin) noexcept;

  /// Takes out the SSB that `receiver` has just read from narrowband(bin).
  void cancel(SsbReceiver& receiver, std::ptrdiff_t bin) noexcept;

  /// Puts a reading from narrowband(bin) in the stream's terms.
  SsbReport report(Pci pci, const SsbReading& reading, std::ptrdiff_t bin, std::optional<Hertz> nominal) const noexcept;

 private:
  struct Shape {
    int periods;
    std::size_t size;
  };
  static Shape shape_for(double samples_per_period, int periods);

  Scs scs_;
  double sample_rate_;
  Shape shape_;
  int narrow_size_;  ///< in subcarriers

  SampleTime start_ = 0;
  float gain_ = 1;  ///< that load() applied
  int tones_ = 0;
  Fft wide_;
  Fft to_narrow_;
  Fft from_narrow_;
  Samples slope_;  ///< of the filter around an SSB, from its lower edge up
  Samples falling_slope_;
};

}  // namespace nrphy
