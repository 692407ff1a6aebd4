#pragma once

#include "phy/coding/segmented_codec.hpp"
#include "phy/nr/channel_smoother.hpp"
#include "phy/nr/pdsch/pdsch_receiver.hpp"

namespace nrphy {

/// The shared channel with a polar code and no rate matching; see Pdsch::is_polar. Only construction allocates.
class PolarPdsch {
 public:
  /// Segmented, each code block is coded by kDataSegmentRules, and so may be rate matched after all.
  explicit PolarPdsch(int grid_rbs, bool is_segmented = false);

  /// Writes data and DM-RS at unit power. `pdsch` must have no problem().
  void write(const Pdsch& pdsch, std::span<const std::uint8_t> block, Slot slot, ResourceGrid& grid) noexcept;

  /// The channel is taken to keep its shape over the eight symbols, and only to turn.
  PdschResult receive(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot,
                      const KnownChannel* known = nullptr) noexcept;

 private:
  /// Of each code block.
  SegmentPlan plan_of(const Pdsch& pdsch) const noexcept;
  /// Returns the phase step between symbols, in turns. The channel is that of the first.
  double estimate(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot, PdschResult& result) noexcept;

  bool is_segmented_;
  SegmentedCodec codec_;
  ChannelSmoother smoother_;
  std::vector<Word> bits_;
  Samples pilots_;
  Samples response_;
  std::vector<float> counts_;
  Samples received_;
  Samples channel_;
  std::vector<Llr> llrs_;
  std::vector<std::uint8_t> block_;
};

}  // namespace nrphy
