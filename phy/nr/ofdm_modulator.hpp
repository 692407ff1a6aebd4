#pragma once

#include <span>
#include <vector>

#include "phy/dsp/fft.hpp"
#include "phy/nr/numerology.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

struct OfdmConfig {
  Scs scs = Scs::k15kHz;
  Hertz sample_rate{};
  int subcarriers = 0;
  /// The radio frequency of subcarrier `subcarriers / 2`, for the phase compensation of TS 38.211 5.4.
  Hertz frequency{};
  /// Where that subcarrier lies in the sample stream: a multiple of 1 kHz.
  Hertz offset{};
  /// The amplitude in the sample stream of a resource element of 1.
  float gain = 1;
  /// The length of the cross-fade between symbols, at most half a prefix. Zero turns spectrum shaping off.
  Duration taper{};
  Prefix prefix = Prefix::kNormal;
};

/// A cross-fade long enough for an ACLR above 45 dB, given the channel's width and the part that subcarriers occupy.
Duration taper_for(Hertz channel_bandwidth, Hertz occupied_bandwidth);

/// Turns grids into samples (TS 38.211 5.3.1 and 5.4).
///
/// The spectrum is shaped by a raised-cosine cross-fade from each symbol's cyclic continuation into the next prefix.
/// It lies wholly inside that prefix, so the body of every symbol is exactly the standard's, and it adds no delay.
class OfdmModulator {
 public:
  /// Throws ConfigError if the rate does not suit the spacing or is too low for the subcarriers.
  explicit OfdmModulator(const OfdmConfig& config);

  const SymbolTiming& timing() const noexcept { return timing_; }

  /// Modulates all of `grid`, whose first symbol is number `first_symbol` of its subframe. Successive calls make one
  /// stream. Real-time safe.
  void modulate(const ResourceGrid& grid, int first_symbol, std::span<Sample> out) noexcept;

  /// Forgets the last symbol, for when the next call does not follow on from it.
  void restart() noexcept;

  /// What the last symbol would add to the start of the next, for a stream that another modulator continues.
  void fade_out(std::span<Sample> out) const noexcept;
  std::size_t taper_length() const noexcept { return fade_in_.size(); }

 private:
  void transform(std::span<const Sample> elements, Sample gain, std::span<Sample> body) noexcept;

  SymbolTiming timing_;
  Fft ifft_;
  double turns_per_sample_;    ///< of the offset
  std::vector<Sample> gains_;  ///< for each symbol of a subframe, phase compensation included
  std::vector<float> fade_in_;
  Samples continuation_;
};

}  // namespace nrphy
