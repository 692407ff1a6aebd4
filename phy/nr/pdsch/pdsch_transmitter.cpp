#include "phy/nr/pdsch/pdsch_transmitter.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/pdsch/mcs.hpp"

namespace nrphy {

PdschTransmitter::PdschTransmitter(int grid_rbs)
    : encoder_(largest_block_bytes(grid_rbs), max_pdsch_bits(grid_rbs)),
      bits_(words_for(max_pdsch_bits(grid_rbs))),
      between_pilots_(PdschDmrs::kPilotsPerRb * grid_rbs) {}

void PdschTransmitter::write(const Pdsch& pdsch, std::span<const std::uint8_t> block, Slot slot,
                             ResourceGrid& grid) noexcept {
  const int sent_bits = pdsch.sent_bits();
  const int modulation_bits = pdsch.format.modulation_bits;
  encoder_.encode(pdsch.format, block, sent_bits, bits_);
  GoldSequence(pdsch.scrambling_seed()).scramble(BitSpan(bits_).first(words_for(sent_bits)));

  const std::array runs = {pdsch.runs(false), pdsch.runs(true)};
  std::size_t next = 0;
  for (int symbol = pdsch.symbols.first; symbol < pdsch.symbols.end(); ++symbol) {
    const bool has_pilots = has_symbol(pdsch.dmrs.symbols, symbol);
    PdschPilots pilots;
    if (has_pilots) pdsch_pilots(pdsch, slot, symbol, pilots);
    for (const Extent run : runs[has_symbol(pdsch.reserved.symbols, symbol) ? 1 : 0]) {
      const std::span<Sample> row =
          grid.write(symbol).subspan(kSubcarriersPerRb * run.first, kSubcarriersPerRb * run.count);
      const std::span<Sample> data =
          (has_pilots ? std::span(between_pilots_) : row).first(pdsch.elements_per_rb(symbol) * run.count);
      map_qam(bits_, modulation_bits, next, data);
      next += data.size();
      if (!has_pilots) continue;
      const std::size_t first_pilot = PdschDmrs::kPilotsPerRb * (run.first - pdsch.bandwidth_part.first);
      for (std::size_t i = 0; i < data.size(); ++i) row[2 * i + 1] = data[i];
      const std::span<Sample> values = std::span(between_pilots_).first(row.size() / 2);
      map_qam(pilots, 2, first_pilot, values);
      const float amplitude = pdsch.dmrs.amplitude();
      for (std::size_t i = 0; i < values.size(); ++i) row[2 * i] = amplitude * values[i];
    }
  }
}

}  // namespace nrphy
