#include "phy/nr/pdcch/pdcch_transmitter.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/pilots.hpp"

namespace nrphy {

void pdcch_pilots(const Coreset& coreset, Slot slot, int symbol, PdcchPilots& pilots) noexcept {
  constexpr int kBitsPerRb = 2 * kPdcchPilotsPerReg;
  const Extent span = coreset.span();
  GoldSequence(dmrs_seed(slot, symbol, coreset.dmrs_id))
      .fill_after(kBitsPerRb * (span.first - coreset.dmrs_origin),
                  BitSpan(pilots).first(words_for(kBitsPerRb * span.count)));
}

void PdcchTransmitter::write(const Pdcch& pdcch, Slot slot, ResourceGrid& grid) const noexcept {
  const Coreset& coreset = pdcch.coreset;
  const PolarCode& code = codes_->code(pdcch.payload.size, pdcch.candidate.level);
  Bits<kMaxPdcchBits> bits;
  code.encode(pdcch.payload.bits, bits, dci_crc_mask(pdcch.payload.size, pdcch.rnti));
  GoldSequence(pdcch.scrambling.seed()).scramble(BitSpan(bits).first(words_for(code.coded_bits())));

  const RbSet rbs = coreset.rbs_of(pdcch.candidate);
  const int lowest = coreset.span().first;
  std::size_t group = 0;
  for (int symbol = pdcch.first_symbol; symbol < pdcch.first_symbol + coreset.symbols; ++symbol) {
    PdcchPilots pilots;
    pdcch_pilots(coreset, slot, symbol, pilots);
    const std::span<Sample> row = grid.write(symbol);
    rbs.for_each_run([&](Extent run) {
      QpskComb{bits, pilots, kPdcchPilotOffset}.map(
          group, kPdcchPilotsPerReg * (run.first - lowest),
          row.subspan(kSubcarriersPerRb * run.first, kSubcarriersPerRb * run.count));
      group += kPdcchPilotsPerReg * run.count;
    });
    if (!coreset.wideband) continue;
    coreset.pilot_rbs(rbs).for_each_run([&](Extent run) {
      for (int i = kPdcchPilotsPerReg * run.first; i < kPdcchPilotsPerReg * run.end(); ++i)
        row[4 * i + kPdcchPilotOffset] = qpsk_symbol(pilots, i - kPdcchPilotsPerReg * lowest);
    });
  }
}

}  // namespace nrphy
