#pragma once

#include "phy/coding/polar_code.hpp"
#include "phy/nr/pdcch/coreset.hpp"
#include "phy/nr/pdcch/dci.hpp"

namespace nrphy {

// What the two ends of the control channel share (TS 38.211 7.3.2, TS 38.212 7.3).

inline constexpr int kPdcchPilotsPerReg = 3;
inline constexpr int kPdcchPilotOffset = 1;
inline constexpr int kPdcchBitsPerCce = 108;
inline constexpr int kMaxPdcchBits = kMaxAggregationLevel * kPdcchBitsPerCce;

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

  Area area() const noexcept { return {mask_of({first_symbol, coreset.symbols}), coreset.rbs_of(candidate)}; }
};

/// The polar codes of every DCI size and aggregation level.
class DciCodes {
 public:
  /// The first call builds them; after that, all is real-time safe.
  static const DciCodes& all();

  static constexpr bool exists(int payload_bits, int level) noexcept {
    return payload_bits >= DciPayload::kMinBits && payload_bits <= DciPayload::kMaxBits &&
           payload_bits + 24 <= level * kPdcchBitsPerCce;
  }

  const PolarCode& code(int payload_bits, int level) const noexcept {
    return *codes_[payload_bits][std::countr_zero(static_cast<unsigned>(level))];
  }

 private:
  DciCodes();

  std::array<std::array<std::optional<PolarCode>, std::size(kAggregationLevels)>, DciPayload::kMaxBits + 1> codes_;
};

/// What TS 38.212 7.3.2 adds to the plain CRC of a payload: the effect of 24 leading ones, and the RNTI.
std::uint32_t dci_crc_mask(int payload_bits, Rnti rnti) noexcept;

}  // namespace nrphy
