#pragma once

#include "phy/nr/pdcch/pdcch.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

/// Builds PDCCHs. Only construction allocates.
class PdcchTransmitter {
 public:
  /// Writes the DCI and its DM-RS at unit power. `pdcch` must have no problem().
  void write(const Pdcch& pdcch, Slot slot, ResourceGrid& grid) const noexcept;

 private:
  const DciCodes* codes_ = &DciCodes::all();
};

/// The QPSK bits of one symbol's DM-RS, from the CORESET's lowest resource block to its highest.
using PdcchPilots = Bits<2 * kPdcchPilotsPerReg * kMaxResourceBlocks>;
void pdcch_pilots(const Coreset& coreset, Slot slot, int symbol, PdcchPilots& pilots) noexcept;

}  // namespace nrphy
