#include "phy/nr/pdcch/pdcch.hpp"

namespace nrphy {

const char* Pdcch::problem(int grid_rbs) const noexcept {
  if (const char* const cause = coreset.problem(grid_rbs)) return cause;
  if (const char* const cause = coreset.problem(candidate)) return cause;
  if (!Extent{0, kSymbolsPerSlot}.holds({first_symbol, coreset.symbols})) return "the CORESET reaches outside the slot";
  if (!DciCodes::exists(payload.size, candidate.level)) return "a DCI has 12 to 140 bits, and at most 84 at level 1";
  return nullptr;
}

const DciCodes& DciCodes::all() {
  static const DciCodes codes;
  return codes;
}

DciCodes::DciCodes() {
  for (int bits = 0; bits < std::ssize(codes_); ++bits) {
    for (std::size_t i = 0; i < std::size(kAggregationLevels); ++i) {
      const int level = kAggregationLevels[i];
      if (exists(bits, level)) codes_[bits][i].emplace(downlink_polar_design(bits, level * kPdcchBitsPerCce));
    }
  }
}

std::uint32_t dci_crc_mask(int payload_bits, Rnti rnti) noexcept {
  constexpr Bits<24 + DciPayload::kMaxBits> kLeadingOnes = {low_bits(24)};
  return kCrc24C.of(kLeadingOnes, 24 + payload_bits) ^ static_cast<std::uint32_t>(reverse_bits(rnti, 24));
}

}  // namespace nrphy
