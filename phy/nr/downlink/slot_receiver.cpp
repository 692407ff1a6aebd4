#include "phy/nr/downlink/slot_receiver.hpp"

namespace nrphy {

SlotReceiver::SlotReceiver(double sample_rate, const Methods& methods)
    : methods_(methods),
      demodulators_{OfdmDemodulator(Scs::k15kHz, sample_rate), OfdmDemodulator(Scs::k30kHz, sample_rate)},
      grid_(kSymbolsPerSlot, kSubcarriersPerRb * kMaxResourceBlocks),
      pdcch_(methods.pdcch),
      pdsch_(kMaxResourceBlocks) {
  if (methods.polar_pdsch) polar_pdsch_.emplace(kMaxResourceBlocks, methods.segmented_pdsch);
}

void SlotReceiver::start(const SampleHistory& history, const SlotAlignment& alignment, int rbs) noexcept {
  history_ = &history;
  alignment_ = alignment;
  rbs_ = rbs;
  demodulated_ = 0;
  loaded_.reset();
  pdcch_.start_slot();
}

const ResourceGrid& SlotReceiver::grid(Extent symbols) noexcept {
  OfdmDemodulator& demodulator = demodulators_[static_cast<int>(alignment_.slot.scs)];
  for (int symbol = symbols.first; symbol < symbols.end(); ++symbol) {
    if (has_symbol(demodulated_, symbol)) continue;
    demodulator.demodulate(*history_, alignment_, symbol, grid_.write(symbol).first(kSubcarriersPerRb * rbs_));
  }
  demodulated_ |= mask_of(symbols);
  return grid_;
}

void SlotReceiver::search(const Coreset& coreset, int first_symbol, const BlindSearch& search) noexcept {
  if (loaded_ != std::pair(coreset, first_symbol))
    pdcch_.load(grid({first_symbol, coreset.symbols}), coreset, first_symbol, alignment_.slot);
  loaded_ = {coreset, first_symbol};
  pdcch_.search(search);
}

PdschResult SlotReceiver::receive(const Pdsch& pdsch, SoftBuffer& soft) noexcept {
  if (pdsch.is_polar) return polar_pdsch_->receive(pdsch, grid(pdsch.symbols), alignment_.slot);
  last_pdsch_ = pdsch;
  // At 30 kHz the longer prefix comes only between slots.
  const bool phase_jumps = !alignment_.frequency_is_exact && alignment_.slot.scs == Scs::k15kHz;
  return pdsch_.receive(pdsch, grid(pdsch.symbols), alignment_.slot, soft, phase_jumps);
}

}  // namespace nrphy
