#pragma once

#include <array>
#include <span>

#include "phy/dsp/bits.hpp"
#include "phy/nr/ssb/ssb.hpp"

// The sequences of an SS/PBCH block. All of this is real-time safe.
namespace nrphy {

/// Values of +1 and -1.
using SyncSequence = std::array<float, kSyncLength>;

/// TS 38.211 7.4.2.2.
const SyncSequence& pss_sequence(int sector) noexcept;

/// TS 38.211 7.4.2.3.
SyncSequence sss_sequence(Pci pci) noexcept;

/// The correlation of `received` with the SSS of each cell of one sector, indexed by Pci::group().
using SssCorrelations = std::array<Sample, Pci::kCount / Pci::kSectors>;
void correlate_sss(std::span<const Sample, kSyncLength> received, int sector, SssCorrelations& out) noexcept;

inline constexpr int kPbchDmrsIndices = 8;

/// Which of the eight DM-RS sequences a block has (TS 38.211 7.4.1.4.1).
constexpr int pbch_dmrs_index(SsbOccasion occasion, int l_max) noexcept {
  return l_max == 4 ? occasion.index + 4 * occasion.half_frame : occasion.index % kPbchDmrsIndices;
}

/// The QPSK bits of the DM-RS.
Bits<2 * kPbchPilots> pbch_dmrs(Pci pci, int dmrs_index) noexcept;

/// The scrambling sequence of TS 38.211 7.3.3.1 for block `index`.
Bits<kPbchBits> pbch_scrambling(Pci pci, int index) noexcept;

}  // namespace nrphy
