#include "phy/nr/ssb/ssb_transmitter.hpp"

#include <fmt/core.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/qam.hpp"

namespace nrphy {

SsbTransmitter::SsbTransmitter(Pci pci, int l_max) : l_max_(l_max), bch_(l_max) {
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
  std::ranges::copy(pss_sequence(pci.sector()), pss_.begin());
  std::ranges::copy(sss_sequence(pci), sss_.begin());
  for (int i = 0; i < kPbchDmrsIndices; ++i) {
    dmrs_[i] = pbch_dmrs(pci, i);
    scrambling_[i] = pbch_scrambling(pci, i);
  }
}

void SsbTransmitter::write(const Mib& mib, SsbOccasion occasion, ResourceGrid& grid,
                           GridPosition position) const noexcept {
  assert(occasion.index < l_max_);
  const auto row = [&](int symbol) {
    return grid.write(position.symbol + symbol).subspan(position.subcarrier, kSsbSubcarriers);
  };
  std::ranges::copy(pss_, &row(kPssSymbol)[kSyncFirstSubcarrier]);
  std::ranges::copy(sss_, &row(kSssSymbol)[kSyncFirstSubcarrier]);

  Bits<kPbchBits> bits = bch_.encode(pci_, {mib, occasion});
  const Bits<kPbchBits>& scrambling = scrambling_[occasion.index % kPbchDmrsIndices];
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] ^= scrambling[i];

  const QpskComb comb{bits, dmrs_[pbch_dmrs_index(occasion, l_max_)], pci_.value % 4};
  std::size_t group = 0;
  for (const PbchPart& part : kPbchParts) {
    comb.map(group, group, row(part.symbol).subspan(part.first_subcarrier, part.subcarriers));
    group += part.subcarriers / 4;
  }
}

}  // namespace nrphy
