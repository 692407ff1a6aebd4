#include "phy/nr/pdcch/pdcch_transmitter.hpp"

#include "phy/dsp/gold.hpp"

namespace nrphy {

void PdcchTransmitter::write(const Pdcch& pdcch, Slot slot, ResourceGrid& grid) noexcept {
  const Coreset& coreset = pdcch.coreset;
  const PolarCode& code = codes_->code(pdcch.payload.size, pdcch.candidate.level);
  Bits<kMaxPdcchBits> bits;
  code.encode(pdcch.payload.bits, bits, dci_crc_mask(pdcch.payload.size, pdcch.rnti));
  GoldSequence(pdcch.scrambling.seed()).scramble(BitSpan(bits).first(words_for(code.coded_bits())));
  map_qam(bits, coreset.layout.modulation_bits, 0,
          std::span(symbols_).first(coreset.layout.data_elements(pdcch.candidate.level)));

  const Regs regs = coreset.regs_of(pdcch.candidate);
  const PdcchPilots pilots(coreset, pdcch.first_symbol, slot);
  const auto write_pilots = [&](const Reg& reg) {
    Sample* const elements = &grid.write(pdcch.first_symbol + reg.symbol)[kSubcarriersPerRb * reg.rb];
    for_each_subcarrier(reg.pilots, [&](int k) { elements[k] = pilots.at(reg, k); });
    return elements;
  };
  const Sample* next = symbols_.data();
  for (int symbol = 0; symbol < coreset.symbols; ++symbol) {
    for (const Reg& reg : regs) {
      if (reg.symbol != symbol) continue;
      Sample* const elements = write_pilots(reg);
      for_each_subcarrier(~reg.pilots, [&](int k) { elements[k] = *next++; });
    }
  }
  if (!coreset.wideband) return;
  const RbSet rbs = coreset.pilot_rbs(regs);
  for (int number = 0; number < coreset.regs(); ++number) {
    if (const Reg reg = coreset.reg(number); rbs.has(reg.rb)) write_pilots(reg);
  }
}

}  // namespace nrphy
