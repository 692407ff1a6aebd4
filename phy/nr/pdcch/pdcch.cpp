#include "phy/nr/pdcch/pdcch.hpp"

#include <map>
#include <memory>
#include <mutex>

#include "phy/dsp/gold.hpp"
#include "phy/nr/pilots.hpp"

namespace nrphy {

const char* Pdcch::problem(int grid_rbs) const noexcept {
  if (const char* const cause = coreset.problem(grid_rbs)) return cause;
  if (const char* const cause = coreset.problem(candidate)) return cause;
  if (!Extent{0, kSymbolsPerSlot}.holds({first_symbol, coreset.symbols})) return "the CORESET reaches outside the slot";
  if (!DciCodes::exists(payload.size, coreset.layout.coded_bits(candidate.level)))
    return "a DCI has 12 to 140 bits, and its CCEs must hold 24 more, but at most 4096";
  return nullptr;
}

const DciCodes& DciCodes::of(const PdcchLayout& layout) {
  static std::mutex mutex;
  static std::map<int, std::unique_ptr<const DciCodes>> by_cce_bits;
  const std::lock_guard lock(mutex);
  std::unique_ptr<const DciCodes>& codes = by_cce_bits[layout.coded_bits(1)];
  if (!codes) codes.reset(new DciCodes(layout));
  return *codes;
}

DciCodes::DciCodes(const PdcchLayout& layout) {
  const auto design_of = layout == PdcchLayout{} ? downlink_polar_design : whole_downlink_polar_design;
  for (int bits = 0; bits < std::ssize(codes_); ++bits) {
    for (std::size_t i = 0; i < std::size(kAggregationLevels); ++i) {
      const int coded_bits = layout.coded_bits(kAggregationLevels[i]);
      if (exists(bits, coded_bits)) codes_[bits][i].emplace(design_of(bits, coded_bits));
    }
  }
}

std::uint32_t dci_crc_mask(int payload_bits, Rnti rnti) noexcept {
  constexpr Bits<kDciCrcBits + DciPayload::kMaxBits> kLeadingOnes = {low_bits(kDciCrcBits)};
  return kCrc24C.of(kLeadingOnes, kDciCrcBits + payload_bits) ^
         static_cast<std::uint32_t>(reverse_bits(rnti, kDciCrcBits));
}

PdcchPilots::PdcchPilots(const Coreset& coreset, int first_symbol, Slot slot) noexcept
    : per_rb_(coreset.layout.sequence_per_rb()), lowest_rb_(coreset.span().first) {
  for (int l = 0; l < coreset.symbols; ++l) {
    GoldSequence(dmrs_seed(slot, first_symbol + l, coreset.dmrs_id))
        .fill_after(2 * per_rb_ * (lowest_rb_ - coreset.dmrs_origin),
                    BitSpan(bits_[l]).first(words_for(2 * per_rb_ * coreset.span().count)));
  }
}

}  // namespace nrphy
