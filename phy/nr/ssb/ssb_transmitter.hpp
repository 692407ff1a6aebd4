#pragma once

#include "phy/nr/ssb/bch.hpp"
#include "phy/nr/ssb/ssb_design.hpp"
#include "phy/nr/ssb/sync_family.hpp"

namespace nrphy {

/// Builds SS/PBCH blocks (TS 38.211 7.4.3). Only construction allocates.
class SsbTransmitter {
 public:
  /// Throws ConfigError for a cell id or an Lmax that does not exist, or a design that does not work.
  SsbTransmitter(Pci pci, int l_max, const SsbDesign& design = {});

  Pci pci() const noexcept { return pci_; }
  const SyncFamily& family() const noexcept { return family_; }
  const BchCodec& bch() const noexcept { return bch_; }

  /// Turns to another cell, with an Lmax of 4 or 8, as a receiver must that rebuilds the blocks it has decoded.
  void change_cell(Pci pci, int l_max) noexcept;

  /// Writes PSS, SSS, PBCH and DM-RS, all at unit power, and leaves the block's other elements alone.
  void write(const Mib& mib, SsbOccasion occasion, ResourceGrid& grid, GridPosition position = {}) const noexcept;

  /// The same with any code word, of the layout's size.
  void write(PbchBits coded, SsbOccasion occasion, ResourceGrid& grid, GridPosition position = {}) const noexcept;

 private:
  Pci pci_;
  int l_max_;
  SsbLayout layout_;
  SyncFamily family_;
  BchCodec bch_;
  std::array<Sample, kSyncLength> pss_;
  std::array<Sample, kSyncLength> sss_;
  std::array<PbchPilotBits, kPbchDmrsIndices> dmrs_{};
  std::array<PbchBits, kPbchDmrsIndices> scrambling_{};
};

}  // namespace nrphy
