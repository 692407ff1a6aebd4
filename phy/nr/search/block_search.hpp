#pragma once

#include <span>
#include <vector>

#include "phy/nr/search/block_spectrum.hpp"
#include "phy/nr/search/pss_correlator.hpp"
#include "phy/nr/search/search_progress.hpp"
#include "phy/nr/search/search_target.hpp"

namespace nrphy {

/// Finds every SSB of one spacing that begins in the middle part of a block. A decoded block is subtracted and the
/// search repeated, which uncovers weaker cells beneath it. Only construction allocates.
class BlockSearch {
 public:
  static constexpr std::size_t kMaxReports = 256;

  /// Takes those of `targets` that have this spacing.
  BlockSearch(Scs scs, double sample_rate, std::span<const SearchTarget> targets, const SsbDesign& design);

  std::size_t block_size() const noexcept { return spectrum_.size(); }

  /// The part in which a PSS may begin starts this many samples into the block,
  SampleTime lead_in() const noexcept;
  /// and is this long. Blocks that start hop() apart miss nothing. An SSB at the seam may be found in both.
  SampleTime hop() const noexcept;

  /// Searches the targets whose entry in `active` is true. The reports are in order of time, and valid until the next
  /// call.
  std::span<const SsbReport> search(TimedSamples block, const std::vector<bool>& active,
                                    SearchProgress& progress) noexcept;

 private:
  /// A block whose PBCH failed. Its cell's next blocks are tried even if their PSS does not stand out.
  struct Miss {
    double seconds = 0;
    PssCandidate candidate;
  };

  void expect_repeats(const std::vector<bool>& active) noexcept;
  void collect_candidates(const std::vector<bool>& active, bool first_round) noexcept;
  void try_candidate(const PssCandidate& candidate, SearchProgress& progress) noexcept;
  bool overlaps(const PssCandidate& candidate, std::span<const PssCandidate> blocks) const noexcept;

  std::vector<SearchTarget> targets_;
  BlockSpectrum spectrum_;
  SsbReceiver receiver_;
  PssCorrelator correlator_;
  int width_in_bins_;  ///< of an SSB
  std::vector<FrequencyGroup> groups_;
  std::vector<PssCandidate> candidates_;
  std::vector<PssCandidate> tried_;
  std::vector<PssCandidate> cancelled_;  ///< in this round
  std::vector<PssCandidate> uncovered_;  ///< by the round before
  std::vector<SsbReport> reports_;
  std::array<Miss, 16> misses_{};
  std::size_t next_miss_ = 0;
};

/// Whether two reports are of one transmission, such as an SSB and its echo.
bool same_transmission(const SsbReport& a, const SsbReport& b, double sample_rate) noexcept;

}  // namespace nrphy
