#pragma once

#include "phy/coding/transport_format.hpp"
#include "phy/dsp/fixed_vector.hpp"
#include "phy/nr/allocation.hpp"

namespace nrphy {

// What the two ends of the shared channel share (TS 38.211 7.3.1 and 7.4.1.1). All of it is real-time safe.

/// Configuration type 1, port 1000: a pilot on every even subcarrier.
struct PdschDmrs {
  static constexpr int kPilotsPerRb = 6;
  static constexpr int kMaxSymbols = 4;

  SymbolMask symbols = 0;
  int id = 0;
  int scid = 0;
  /// With 1 the odd subcarriers carry data; with 2 they are empty, and the pilots are 3 dB stronger.
  int cdm_groups = 2;
  /// The resource block at which the sequence starts: common block 0, or for SIB1 the first one of CORESET#0.
  int origin = 0;

  constexpr float amplitude() const noexcept { return cdm_groups == 2 ? std::numbers::sqrt2_v<float> : 1; }
};

/// Resource blocks and symbols that a PDSCH leaves out, such as those of SSBs.
struct Reservation {
  SymbolMask symbols = 0;
  Extent rbs{};

  Area area() const noexcept { return {symbols, RbSet(rbs)}; }
};

/// One layer in one slot, with resource allocation type 1.
struct Pdsch {
  /// At most one for each bundle of two, and one more for a reservation that splits a bundle.
  using Runs = FixedVector<Extent, kMaxResourceBlocks / 2 + 4>;

  Rnti rnti = 0;
  int scrambling_id = 0;
  Extent symbols{};
  Extent bandwidth_part{};
  Extent virtual_rbs{};        ///< counted from the start of the bandwidth part
  int interleaver_bundle = 0;  ///< 2 or 4 resource blocks, or 0 for no interleaving
  PdschDmrs dmrs{};
  Reservation reserved{};
  TransportFormat format{};
  /// Not standard: a polar code with no rate matching, in QPSK on a power of two of resource blocks and eight symbols.
  /// Every third subcarrier of each is a pilot. Its size is one of polar_block_bytes(), and it is not retransmitted.
  bool is_polar = false;

  /// Why it cannot be sent in a grid of this width, or null. The other members may be used only if it can.
  const char* problem(int grid_rbs) const noexcept;

  /// Its physical resource blocks in the order of mapping, with or without the reserved ones.
  Runs runs(bool without_reserved) const noexcept;
  RbSet rbs(bool without_reserved) const noexcept;

  int elements_per_rb(int symbol) const noexcept {
    return kSubcarriersPerRb - (has_symbol(dmrs.symbols, symbol) ? PdschDmrs::kPilotsPerRb * dmrs.cdm_groups : 0);
  }
  /// Over all its symbols, as the block size counts them: whatever is reserved.
  int elements_per_rb() const noexcept {
    return kSubcarriersPerRb * symbols.count - PdschDmrs::kPilotsPerRb * dmrs.cdm_groups * std::popcount(dmrs.symbols);
  }
  /// G
  int sent_bits() const noexcept;

  constexpr std::uint32_t scrambling_seed() const noexcept { return (std::uint32_t{rnti} << 15) + scrambling_id; }
};

inline constexpr int kPolarPdschSymbols = 8;
inline constexpr int kPolarPdschBitsPerRb = 128;
/// It takes its rates from the QPSK entries of MCS table 1.
inline constexpr int kHighestPolarMcs = 9;

/// Each code block of up to 4096 bits has a CRC of 24. Zero if there is no such PDSCH.
int polar_block_bytes(int rbs, int mcs) noexcept;

/// The most coded bits that a PDSCH has in a grid of this width.
constexpr int max_pdsch_bits(int rbs) noexcept { return 8 * kSubcarriersPerRb * kSymbolsPerSlot * rbs; }

/// The QPSK bits of one symbol's DM-RS, for the resource blocks of the bandwidth part.
using PdschPilots = Bits<2 * PdschDmrs::kPilotsPerRb * kMaxResourceBlocks>;
void pdsch_pilots(const Pdsch& pdsch, Slot slot, int symbol, PdschPilots& pilots) noexcept;

}  // namespace nrphy
