#pragma once

#include "phy/nr/ssb/ssb_demodulator.hpp"
#include "phy/nr/ssb/sync_family.hpp"

namespace nrphy {

/// What the known elements of a block say about the channel. The PSS is left out, because it is shared with a third
/// of the neighbours and may be sent 3 dB stronger.
///
/// The phase moves by the same step from each symbol to the next. That step depends on the radio frequency
/// (TS 38.211 5.4), which a receiver may not know, so it is estimated with the channel.
class PbchPilots {
 public:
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

  /// The pilots of each subcarrier added up, at the phase of the SSS.
  SsbRow sums(double phase_step) const noexcept;
  std::span<const float> counts() const noexcept { return std::span(counts_).first(subcarriers_); }

 private:
  void add(const SsbDemodulator& received, int symbol, int subcarrier, Sample sent) noexcept;

  int subcarriers_;
  std::array<SsbRow, kSsbSymbols> matched_{};
  std::array<float, SsbLayout::kMaxSubcarriers> counts_{};
};

/// Whether an element of a block is part of the PSS or its guards.
constexpr bool is_pss_element(const SsbLayout& layout, int symbol, int subcarrier) noexcept {
  const int first = layout.first_sync_subcarrier();
  return symbol == kPssSymbol && subcarrier >= first && subcarrier < first + kSyncLength;
}

}  // namespace nrphy
