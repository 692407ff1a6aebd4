#include "phy/nr/ssb/ssb_layout.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"

namespace nrphy {

void SsbLayout::map(Pci pci, ConstBitSpan data, ConstBitSpan pilot_bits, ResourceGrid& grid,
                    GridPosition position) const noexcept {
  const QpskComb comb{data, pilot_bits, pilot_period, pci.value % pilot_period};
  std::size_t done = 0;
  for (const Part& part : parts()) {
    comb.map(done, grid.write(position.symbol + part.symbol)
                       .subspan(position.subcarrier + part.first_subcarrier, part.subcarriers));
    done += part.subcarriers;
  }
}

PbchPilotBits pbch_dmrs(Pci pci, int dmrs_index) noexcept {
  const int c_init = (((dmrs_index + 1) * (pci.value / 4 + 1)) << 11) + ((dmrs_index + 1) << 6) + pci.value % 4;
  return gold_bits<2 * SsbLayout::kMaxPilots>(c_init);
}

PbchBits pbch_scrambling(Pci pci, int index, const SsbLayout& layout) noexcept {
  PbchBits sequence{};
  const std::size_t size = layout.coded_bits();
  GoldSequence(pci.value).fill_after(index % kPbchDmrsIndices * size, BitSpan(sequence).first(words_for(size)));
  return sequence;
}

}  // namespace nrphy
