#include "phy/nr/pdsch/pdsch.hpp"

#include <algorithm>

#include "phy/coding/polar_design.hpp"
#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/pdsch/mcs.hpp"
#include "phy/nr/pilots.hpp"

namespace nrphy {
namespace {

const char* allocation_problem(const Pdsch& pdsch, int grid_rbs) noexcept {
  if (!Extent{0, grid_rbs}.holds(pdsch.bandwidth_part)) return "the bandwidth part reaches outside the carrier";
  if (!Extent{0, pdsch.bandwidth_part.count}.holds(pdsch.virtual_rbs))
    return "the resource blocks are none, or reach outside the bandwidth part";
  if (!Extent{0, kSymbolsPerSlot}.holds(pdsch.symbols)) return "the symbols are none, or reach outside the slot";
  if (pdsch.interleaver_bundle != 0 && pdsch.interleaver_bundle != 2 && pdsch.interleaver_bundle != 4)
    return "an interleaver bundle has 2 or 4 resource blocks, or 0 for none";
  if (pdsch.scrambling_id < 0 || pdsch.scrambling_id > 1023) return "the scrambling id is 0 to 1023";
  return nullptr;
}

const char* dmrs_problem(const Pdsch& pdsch) noexcept {
  const PdschDmrs& dmrs = pdsch.dmrs;
  if (dmrs.symbols == 0 || std::popcount(dmrs.symbols) > PdschDmrs::kMaxSymbols ||
      (dmrs.symbols & ~mask_of(pdsch.symbols)) != 0)
    return "DM-RS takes 1 to 4 of the PDSCH's own symbols";
  if (dmrs.cdm_groups != 1 && dmrs.cdm_groups != 2) return "1 or 2 CDM groups are without data";
  if (dmrs.scid != 0 && dmrs.scid != 1) return "the DM-RS SCID is 0 or 1";
  if (dmrs.origin > pdsch.bandwidth_part.first) return "the bandwidth part starts below the DM-RS reference point";
  if ((dmrs.symbols & ~pdsch.reserved.symbols) == 0 && pdsch.rbs(false) != pdsch.rbs(true))
    return "the SSB leaves some resource blocks without any DM-RS";
  return nullptr;
}

const char* format_problem(const Pdsch& pdsch, int grid_rbs) noexcept {
  const TransportFormat& format = pdsch.format;
  if (!is_modulation_order(format.modulation_bits)) return "a symbol has 2, 4, 6 or 8 bits";
  if (format.layers != 1) return "a PDSCH has one layer";
  if (format.redundancy_version < 0 || format.redundancy_version > 3) return "the redundancy version is 0 to 3";
  if (format.bytes < 3 || format.bytes > largest_block_bytes(grid_rbs))
    return "the transport block is under 3 bytes, or larger than the carrier allows";
  if (format.limited_buffer_bytes != 0 && format.limited_buffer_bytes < format.bytes)
    return "the limited buffer is smaller than the transport block";
  const Segmentation segmentation(format);
  if (!segmentation.divides_evenly()) return "the transport block does not divide into equal code blocks";
  if (pdsch.sent_bits() < segmentation.blocks * format.modulation_bits) return "no resource elements are left for data";
  return nullptr;
}

const char* polar_problem(const Pdsch& pdsch) noexcept {
  if (pdsch.symbols.count != kPolarPdschSymbols || pdsch.interleaver_bundle != 0 || pdsch.format.modulation_bits != 2)
    return "a polar-coded PDSCH has eight symbols of QPSK, and no interleaving";
  if (pdsch.reserved.area().overlaps({mask_of(pdsch.symbols), pdsch.rbs(false)}))
    return "a polar-coded PDSCH cannot go around an SSB";
  if (pdsch.dmrs.origin > pdsch.bandwidth_part.first)
    return "the bandwidth part starts below the DM-RS reference point";
  for (int mcs = 0; mcs <= kHighestPolarMcs && pdsch.format.bytes > 0; ++mcs) {
    if (polar_block_bytes(pdsch.virtual_rbs.count, mcs) == pdsch.format.bytes) return nullptr;
  }
  return "a polar-coded PDSCH has a power of two of resource blocks, and the size of MCS 0 to 9";
}

}  // namespace

int polar_block_bytes(int rbs, int mcs) noexcept {
  if (!std::has_single_bit(static_cast<unsigned>(rbs)) || mcs > kHighestPolarMcs) return 0;
  const int length = std::min(kPolarPdschBitsPerRb * rbs, kMaxPolarLength);
  const int message_bytes = length * mcs_of(McsTable::k64Qam, mcs).rate.value / CodeRate::kOne / 8;
  return kPolarPdschBitsPerRb * rbs / length * std::max(message_bytes - 3, 0);
}

const char* Pdsch::problem(int grid_rbs) const noexcept {
  if (const char* const cause = allocation_problem(*this, grid_rbs)) return cause;
  if (is_polar) return polar_problem(*this);
  if (const char* const cause = dmrs_problem(*this)) return cause;
  return format_problem(*this, grid_rbs);
}

Pdsch::Runs Pdsch::runs(bool without_reserved) const noexcept {
  Runs all;
  const auto add = [&](int first, int end) {
    if (first < end) all.push_back({first, end - first});
  };
  const auto add_unreserved = [&](Extent run) {
    if (!without_reserved || reserved.symbols == 0) return all.push_back(run);
    add(run.first, std::min(run.end(), reserved.rbs.first));
    add(std::max(run.first, reserved.rbs.end()), run.end());
  };
  if (interleaver_bundle == 0) {
    add_unreserved({bandwidth_part.first + virtual_rbs.first, virtual_rbs.count});
    return all;
  }
  // TS 38.211 7.3.1.6. Bundles are aligned to the same point as the DM-RS; the first and the last stay in place.
  const int size = interleaver_bundle;
  const int skew = (bandwidth_part.first - dmrs.origin) % size;
  const int bundles = (bandwidth_part.count + skew + size - 1) / size;
  for (int rb = virtual_rbs.first + skew; rb < virtual_rbs.end() + skew;) {
    const int bundle = rb / size;
    const int place = bundle == bundles - 1 ? bundle : bundle % 2 * (bundles / 2) + bundle / 2;
    const int count = std::min(virtual_rbs.end() + skew - rb, size - rb % size);
    add_unreserved({bandwidth_part.first - skew + place * size + rb % size, count});
    rb += count;
  }
  return all;
}

RbSet Pdsch::rbs(bool without_reserved) const noexcept {
  RbSet set;
  for (const Extent run : runs(without_reserved)) set.add(run);
  return set;
}

int Pdsch::sent_bits() const noexcept {
  if (is_polar) return kPolarPdschBitsPerRb * virtual_rbs.count;
  int unreserved_rbs = 0;
  for (const Extent run : runs(true)) unreserved_rbs += run.count;
  int elements = 0;
  for (int symbol = symbols.first; symbol < symbols.end(); ++symbol)
    elements += elements_per_rb(symbol) * (has_symbol(reserved.symbols, symbol) ? unreserved_rbs : virtual_rbs.count);
  return elements * format.modulation_bits;
}

void pdsch_pilots(const Pdsch& pdsch, Slot slot, int symbol, PdschPilots& pilots) noexcept {
  constexpr int kBitsPerRb = 2 * PdschDmrs::kPilotsPerRb;
  GoldSequence(dmrs_seed(slot, symbol, pdsch.dmrs.id, pdsch.dmrs.scid))
      .fill_after(kBitsPerRb * (pdsch.bandwidth_part.first - pdsch.dmrs.origin),
                  BitSpan(pilots).first(words_for(kBitsPerRb * pdsch.bandwidth_part.count)));
}

}  // namespace nrphy
