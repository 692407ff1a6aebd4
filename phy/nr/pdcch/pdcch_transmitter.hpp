#pragma once

#include "phy/nr/pdcch/pdcch.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

/// Builds the PDCCHs of one layout. Only construction allocates.
class PdcchTransmitter {
 public:
  explicit PdcchTransmitter(const PdcchLayout& layout = {}) : codes_(&DciCodes::of(layout)) {}

  /// Writes the DCI and its DM-RS at unit power. `pdcch` must have this layout, and no problem().
  void write(const Pdcch& pdcch, Slot slot, ResourceGrid& grid) noexcept;

 private:
  const DciCodes* codes_;
  Samples symbols_ = Samples(kMaxPdcchElements);
};

}  // namespace nrphy
