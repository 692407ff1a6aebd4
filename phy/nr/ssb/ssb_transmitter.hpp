#pragma once

#include "phy/nr/resource_grid.hpp"
#include "phy/nr/ssb/bch.hpp"
#include "phy/nr/ssb/sequences.hpp"

namespace nrphy {

/// Where a block's first resource element lies in a grid.
struct GridPosition {
  int symbol = 0;
  int subcarrier = 0;
};

/// Builds SS/PBCH blocks (TS 38.211 7.4.3). Only construction allocates.
class SsbTransmitter {
 public:
  /// Throws ConfigError for a cell id or an Lmax that does not exist.
  SsbTransmitter(Pci pci, int l_max);

  Pci pci() const noexcept { return pci_; }

  /// Turns to another cell, with an Lmax of 4 or 8, as a receiver must that rebuilds the blocks it has decoded.
  void change_cell(Pci pci, int l_max) noexcept;

  /// Writes PSS, SSS, PBCH and DM-RS, all at unit power, and leaves the block's other elements alone.
  void write(const Mib& mib, SsbOccasion occasion, ResourceGrid& grid, GridPosition position = {}) const noexcept;

 private:
  Pci pci_;
  int l_max_;
  BchCodec bch_;
  std::array<Sample, kSyncLength> pss_;
  std::array<Sample, kSyncLength> sss_;
  std::array<Bits<2 * kPbchPilots>, kPbchDmrsIndices> dmrs_{};
  std::array<Bits<kPbchBits>, kPbchDmrsIndices> scrambling_{};
};

}  // namespace nrphy
