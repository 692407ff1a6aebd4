#pragma once

#include "phy/nr/pdcch/pdcch.hpp"
#include "phy/nr/pilots.hpp"

namespace nrphy {

/// What the DM-RS of one CORESET says about its candidates. Real-time safe.
class PdcchChannel {
 public:
  /// The grid, and any known channel, must outlive the calls to demap().
  void measure(const ResourceGrid& grid, const Coreset& coreset, int first_symbol, Slot slot,
               const KnownChannel* known) noexcept;

  /// Nothing unless the DM-RS of the candidate in these REGs stands out of the noise. A candidate that is a DCI has
  /// more than one that is a part of it, or that has room to spare.
  std::optional<float> strength(const Regs& regs) noexcept;
  /// Writes its soft bits, still scrambled, and returns its SNR.
  float demap(const Regs& regs, std::span<Llr> llrs) noexcept;

 private:
  /// Some pilots, each times the conjugate of the one that was sent.
  struct Pilots {
    Sample sum;
    float count = 0;
    float energy = 0;

    void add(const Pilots& more) noexcept { *this = {sum + more.sum, count + more.count, energy + more.energy}; }
    Sample mean() const noexcept { return sum / count; }
  };

  /// The REGs of a candidate in groups, over each of which the channel is taken to be flat.
  struct Grouping {
    FixedVector<Pilots, kMaxCandidateRegs> groups;
    std::array<std::uint8_t, kMaxCandidateRegs> group_of;
    float explained = 0;  ///< of the pilots' energy

    float parameters() const noexcept { return static_cast<float>(groups.size()); }
  };

  /// How the channel changes along a resource block.
  struct Slope {
    Sample per_subcarrier;
    float centre = 0;  ///< of its pilots
  };

  void group(const Regs& regs) noexcept;
  bool is_present() const noexcept;
  float noise() const noexcept;
  float least_noise() const noexcept { return kLeastNoiseShare * all_.energy / all_.count; }
  /// Returns the noise that is left.
  float fit_slopes(const Regs& regs, float noise) noexcept;
  void estimate(const Regs& regs, float noise) noexcept;

  const ResourceGrid* grid_ = nullptr;
  const KnownChannel* known_ = nullptr;
  Coreset coreset_;
  int first_symbol_ = 0;
  /// What a timing error does to each resource block, and to each subcarrier within it.
  std::array<Sample, kMaxResourceBlocks> rb_turns_;
  std::array<Sample, kSubcarriersPerRb> subcarrier_turns_;
  /// By the number of their REG, with that error taken out.
  std::array<Pilots, kMaxCoresetSymbols * kMaxResourceBlocks> pilots_;
  std::array<Sample, 4 * kMaxCoresetSymbols * kMaxResourceBlocks> matched_;

  /// Where each REG's begin in `matched_`.
  std::array<std::uint16_t, kMaxCoresetSymbols * kMaxResourceBlocks> first_matched_;

  // Of the present candidate.
  Grouping by_rb_;
  Grouping by_bundle_;
  Pilots all_;
  std::array<Sample, kMaxCandidateRegs> estimates_;
  std::array<Slope, kMaxCandidateRegs> slopes_;  ///< for each group of `by_rb_`
  std::array<Sample, kMaxPdcchElements> received_;
  std::array<Sample, kMaxPdcchElements> channel_;
};

}  // namespace nrphy
