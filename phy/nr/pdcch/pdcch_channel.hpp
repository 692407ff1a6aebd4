#pragma once

#include "phy/dsp/fixed_vector.hpp"
#include "phy/nr/pdcch/pdcch.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

/// What the DM-RS of one CORESET says about its candidates. Real-time safe.
class PdcchChannel {
 public:
  /// The grid must outlive the calls to demap().
  void measure(const ResourceGrid& grid, const Coreset& coreset, int first_symbol, Slot slot) noexcept;

  /// Writes the soft bits of the candidate in these resource blocks, still scrambled, and returns its SNR. Returns
  /// nothing if its DM-RS does not stand out of the noise.
  std::optional<float> demap(const RbSet& rbs, std::span<Llr> llrs) noexcept;

 private:
  static constexpr int kMaxRbs = kMaxAggregationLevel * kRegsPerCce;

  /// The pilots of one resource block, over all symbols.
  struct Column {
    Sample mean;
    float energy = 0;
  };

  /// The pilots' energy, and how much of it a channel explains that is flat over each block, bundle or candidate.
  struct Energies {
    float total = 0;
    float by_rb = 0;
    float by_bundle = 0;
    float by_candidate = 0;
  };

  Sample mean_of(std::size_t first, std::size_t count) const noexcept;
  Energies energies() const noexcept;
  bool is_present(const Energies& energies) const noexcept;
  void estimate(const Energies& energies, float noise) noexcept;

  const ResourceGrid* grid_ = nullptr;
  Extent symbols_;
  int bundle_rbs_ = 1;
  /// What a timing error does to each resource block, and to each subcarrier within it.
  std::array<Sample, kMaxResourceBlocks> rb_turns_;
  std::array<Sample, kSubcarriersPerRb> subcarrier_turns_;
  std::array<Column, kMaxResourceBlocks> columns_;

  // Of the present candidate.
  FixedVector<int, kMaxRbs> rbs_;
  std::array<Sample, kMaxPdcchBits / 2> received_;
  std::array<Sample, kMaxPdcchBits / 2> channel_;
};

}  // namespace nrphy
