#include "phy/nr/ssb/ssb_transmitter.hpp"

#include <fmt/format.h>

#include "phy/dsp/error.hpp"

namespace nrphy {

SsbTransmitter::SsbTransmitter(Pci pci, int l_max, const SsbDesign& design)
    : l_max_(l_max), layout_(design.layout), family_(design.sync), bch_(l_max, design.bch, layout_.coded_bits()) {
  if (pci.value < 0 || pci.value >= Pci::kCount) {
    throw ConfigError(fmt::format("{} is not a cell id. Use 0 to {}", pci.value, Pci::kCount - 1));
  }
  if (l_max != 4 && l_max != 8 && l_max != 64) throw ConfigError(fmt::format("Lmax is 4, 8 or 64, not {}", l_max));
  change_cell(pci, l_max);
}

void SsbTransmitter::change_cell(Pci pci, int l_max) noexcept {
  assert((l_max == 64) == (l_max_ == 64));
  pci_ = pci;
  l_max_ = l_max;
  std::ranges::copy(family_.pss(family_.pss_index(pci)), pss_.begin());
  std::ranges::copy(family_.sss(pci), sss_.begin());
  for (int i = 0; i < kPbchDmrsIndices; ++i) {
    dmrs_[i] = pbch_dmrs(pci, i);
    scrambling_[i] = pbch_scrambling(pci, i, layout_);
  }
}

void SsbTransmitter::write(const Mib& mib, SsbOccasion occasion, ResourceGrid& grid,
                           GridPosition position) const noexcept {
  write(bch_.encode(pci_, {mib, occasion}), occasion, grid, position);
}

void SsbTransmitter::write(PbchBits coded, SsbOccasion occasion, ResourceGrid& grid,
                           GridPosition position) const noexcept {
  assert(occasion.index < l_max_);
  const int first = position.subcarrier + layout_.first_sync_subcarrier();
  std::ranges::copy(pss_, &grid.write(position.symbol + kPssSymbol)[first]);
  std::ranges::copy(sss_, &grid.write(position.symbol + kSssSymbol)[first]);

  const PbchBits& scrambling = scrambling_[occasion.index % kPbchDmrsIndices];
  for (std::size_t i = 0; i < coded.size(); ++i) coded[i] ^= scrambling[i];
  layout_.map(pci_, coded, dmrs_[pbch_dmrs_index(occasion, l_max_)], grid, position);
}

}  // namespace nrphy
