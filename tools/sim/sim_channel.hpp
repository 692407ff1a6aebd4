#pragma once

#include <random>

#include "phy/nr/ofdm_demodulator.hpp"
#include "phy/nr/ofdm_modulator.hpp"
#include "phy/nr/pilots.hpp"
#include "tools/sim/scenario.hpp"

namespace nrphy {

using Random = std::mt19937_64;

/// The way from a sent grid to a received one, through the product's OFDM and a new draw of the channel each time.
/// The SNR is that of an element of unit power, on average over the fading.
class SimChannel {
 public:
  /// `fft_size` is a multiple of 128, or 0 for the least that will do.
  SimChannel(const ChannelSettings& settings, int symbols, int subcarriers, int fft_size = 0);

  /// Empty, for the next trial to write.
  ResourceGrid& new_grid() noexcept;

  /// Returns that grid as it arrives.
  const ResourceGrid& pass(double snr_db, Random& random);

  /// The last pass's channel, or null if the receiver is to estimate it.
  const KnownChannel* known() const noexcept { return settings_.is_estimated ? nullptr : &known_; }

  /// The same grid as the samples that arrive, without noise. An element of 1 gives an amplitude of 1 / fft_size.
  std::span<Sample> samples(Random& random);
  /// Adds the noise to such samples.
  void add_noise(std::span<Sample> samples, double snr_db, Random& random) const;

  double sample_rate() const noexcept { return sample_rate_; }
  const SymbolTiming& timing() const noexcept { return modulator_.timing(); }

 private:
  void draw(Random& random);
  std::span<Sample> distort(const ResourceGrid& grid);
  void distort_in_place(ResourceGrid& grid);

  ChannelSettings settings_;
  double sample_rate_;
  OfdmModulator modulator_;
  OfdmDemodulator demodulator_;
  std::optional<FadingChannel> fading_;
  ResourceGrid grid_;
  ResourceGrid response_;
  KnownChannel known_{response_, 0};
  Samples sent_;
  Samples received_;
  SampleHistory history_;
};

}  // namespace nrphy
