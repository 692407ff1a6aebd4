#pragma once

#include "phy/dsp/fixed_vector.hpp"
#include "phy/nr/cell/cell_plan.hpp"
#include "phy/nr/pdcch/pdcch.hpp"
#include "phy/nr/pdsch/pdsch.hpp"

namespace nrphy {

/// Everything that a gNB sends in one slot. Its parts have no problem(), and do not overlap.
struct SlotPlan {
  struct Ssb {
    SsbBurst::Place place;
    Mib mib;
  };

  struct Data {
    Pdsch pdsch;
    std::span<const std::uint8_t> block;  ///< the PDSCH is left out if this is empty
  };

  Slot slot;
  Pci pci;
  FixedVector<Ssb, SsbBurst::kMaxPerSlot> ssbs;
  FixedVector<Pdcch, 16> pdcchs;
  FixedVector<Data, 16> pdschs;

  void clear() noexcept {
    ssbs.clear();
    pdcchs.clear();
    pdschs.clear();
  }

  /// Makes it a slot of this cell, with nothing but the cell's own SSBs.
  void reset(const CellPlan& cell, std::int64_t slot_count) noexcept {
    clear();
    slot = {cell.carrier.scs, slot_count};
    pci = cell.pci;
    for (const SsbBurst::Place& place : cell.burst().places_in(slot)) {
      if (place.is_sent) ssbs.push_back({place, cell.mib});
    }
  }
};

}  // namespace nrphy
