#pragma once

#include "phy/coding/polar_code.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/pdcch/coreset.hpp"
#include "phy/nr/pdcch/dci.hpp"

namespace nrphy {

// What the two ends of the control channel share (TS 38.211 7.3.2, TS 38.212 7.3).

inline constexpr int kDciCrcBits = 24;
inline constexpr int kMaxPdcchBits = kMaxPolarLength;
inline constexpr int kMaxPdcchElements = 8 * kMaxCandidateRegs;

struct PdcchScrambling {
  int id = 0;     ///< n_ID: the cell id, unless the CORESET has a scrambling id and the search space is UE-specific
  Rnti rnti = 0;  ///< n_RNTI: 0, or in that same case the C-RNTI

  constexpr std::uint32_t seed() const noexcept { return ((std::uint32_t{rnti} << 16) + id) & 0x7fffffff; }
};

/// One DCI in a slot.
struct Pdcch {
  Coreset coreset;
  int first_symbol = 0;
  PdcchCandidate candidate;
  PdcchScrambling scrambling;
  Rnti rnti = 0;
  DciPayload payload;

  /// Why it cannot be sent in a grid of this width, or null.
  const char* problem(int grid_rbs) const noexcept;

  SymbolMask symbols() const noexcept { return mask_of({first_symbol, coreset.symbols}); }
  Occupancy footprint() const noexcept { return footprint_of(coreset.regs_of(candidate), first_symbol); }
};

/// The polar codes of every DCI size and aggregation level of one layout.
class DciCodes {
 public:
  /// The first call for a layout builds them. Not for a real-time thread, but the result is.
  static const DciCodes& of(const PdcchLayout& layout);

  static constexpr bool exists(int payload_bits, int coded_bits) noexcept {
    return payload_bits >= DciPayload::kMinBits && payload_bits <= DciPayload::kMaxBits &&
           payload_bits + kDciCrcBits <= coded_bits && coded_bits <= kMaxPdcchBits;
  }

  const PolarCode& code(int payload_bits, int level) const noexcept {
    return *codes_[payload_bits][std::countr_zero(static_cast<unsigned>(level))];
  }

 private:
  explicit DciCodes(const PdcchLayout& layout);

  std::array<std::array<std::optional<PolarCode>, std::size(kAggregationLevels)>, DciPayload::kMaxBits + 1> codes_;
};

/// What TS 38.212 7.3.2 adds to the plain CRC of a payload: the effect of 24 leading ones, and the RNTI.
std::uint32_t dci_crc_mask(int payload_bits, Rnti rnti) noexcept;

/// The DM-RS of a CORESET in one slot.
class PdcchPilots {
 public:
  PdcchPilots(const Coreset& coreset, int first_symbol, Slot slot) noexcept;

  /// On subcarrier k of a REG.
  Sample at(const Reg& reg, int k) const noexcept {
    return qpsk_symbol(bits_[reg.symbol], per_rb_ * (reg.rb - lowest_rb_) + k * per_rb_ / kSubcarriersPerRb);
  }

 private:
  int per_rb_;
  int lowest_rb_;
  std::array<Bits<8 * kMaxResourceBlocks>, kMaxCoresetSymbols> bits_;
};

/// Calls visit(k) for each bit of a REG's 12 that is set.
template <typename Visit>
constexpr void for_each_subcarrier(unsigned mask, Visit visit) {
  for (mask &= 0xfff; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask));
}

}  // namespace nrphy
