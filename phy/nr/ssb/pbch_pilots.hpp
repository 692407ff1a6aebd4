#pragma once

#include "phy/nr/resource_grid.hpp"
#include "phy/nr/ssb/sequences.hpp"
#include "phy/nr/ssb/ssb_demodulator.hpp"

namespace nrphy {

/// What the known elements of symbols 1 to 3 say about the channel. The PSS is left out, because it is shared with a
/// third of the neighbours and may be sent 3 dB stronger.
///
/// The phase moves by the same step from each symbol to the next. That step depends on the radio frequency
/// (TS 38.211 5.4), which a receiver may not know, so it is estimated with the channel.
class PbchPilots {
 public:
  using Counts = std::array<float, kSsbSubcarriers>;

  /// From the SSS and one hypothesis of the DM-RS.
  PbchPilots(const SsbDemodulator& received, Pci pci, const SyncSequence& sss, int dmrs_index) noexcept;

  /// From a whole block that was decoded and built again.
  PbchPilots(const SsbDemodulator& received, const ResourceGrid& sent) noexcept;

  struct Fit {
    float energy = 0;       ///< how much of the pilots' energy a channel explains
    double phase_step = 0;  ///< in turns per symbol
  };

  /// The best fit of a channel that is flat over each `coherence` subcarriers.
  Fit fit(int coherence) const noexcept;

  /// The pilots of each subcarrier added up, at the phase of symbol 2.
  SsbRow sums(double phase_step) const noexcept;
  const Counts& counts() const noexcept { return counts_; }

 private:
  void add(const SsbDemodulator& received, int symbol, int subcarrier, Sample sent) noexcept;

  std::array<SsbRow, kSsbSymbols - 1> matched_{};
  Counts counts_{};
};

}  // namespace nrphy
