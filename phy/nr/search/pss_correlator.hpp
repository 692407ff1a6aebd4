#pragma once

#include <array>
#include <vector>

#include "phy/dsp/correlator_bank.hpp"
#include "phy/nr/search/block_spectrum.hpp"

namespace nrphy {

/// Neighbouring frequency hypotheses, close enough to share one estimate of the noise.
struct FrequencyGroup {
  std::ptrdiff_t first_bin = 0;
  int hypotheses = 0;
  std::size_t target = 0;  ///< for the caller: which target it came from
};

struct PssCandidate {
  double time = 0;  ///< periods from the block's start to the end of the PSS prefix
  std::ptrdiff_t bin = 0;
  int pss = 0;  ///< its index in the family
  float score = 0;
  std::size_t target = 0;
  /// Of one that is expected, and was not found by correlating.
  std::optional<Pci> pci{};
};

/// Correlates a block with each PSS at every timing. Only construction allocates.
///
/// Hypotheses lie 0.625 subcarriers and 0.8 chips apart, and every other frequency is sampled half a step later. This
/// hexagonal lattice loses about 1 dB on average, which the receiver wins back by refining each candidate.
class PssCorrelator {
 public:
  PssCorrelator(int periods, const SyncFamily& family);

  int bins_per_hypothesis() const noexcept { return step_; }

  /// The groups that cover `centre_bin` plus and minus `tolerance_bins`.
  std::vector<FrequencyGroup> groups_for(double centre_bin, double tolerance_bins) const;

  /// Appends the peaks between two times, given in periods, as far as `out` has capacity.
  void correlate(const BlockSpectrum& spectrum, const FrequencyGroup& group, double from, double to,
                 std::vector<PssCandidate>& out) noexcept;

 private:
  /// `floor` is added to the band's power.
  void set_limits(std::span<const Sample> band, float floor, float scaling) noexcept;

  int periods_;
  int step_;
  int pss_count_;
  int group_size_;
  Fft band_;
  CorrelatorBank bank_;

  /// The power that a correlation must exceed in each stretch.
  std::array<float, CorrelatorBank::kSize / CorrelatorBank::kStretch> limits_{};
};

}  // namespace nrphy
