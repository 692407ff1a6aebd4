#include "phy/roles/gnb.hpp"

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

/// The SSB as a carrier of its own, at the same power per hertz.
OfdmConfig ssb_ofdm(const GnbConfig& config) {
  OfdmConfig ofdm = carrier_ofdm(config.cell.carrier, config.sample_rate, config.backoff_db);
  const SsbLocation& location = config.cell.ssb.location;
  ofdm.gain *= static_cast<float>(std::sqrt(spacing(location.scs()).value() / spacing(ofdm.scs).value()));
  ofdm.scs = location.scs();
  ofdm.subcarriers = config.cell.methods.ssb.layout.subcarriers;
  ofdm.offset = location.frequency - ofdm.frequency;
  ofdm.frequency = location.frequency;
  return ofdm;
}

}  // namespace

OfdmConfig carrier_ofdm(const Carrier& carrier, Hertz sample_rate, double backoff_db) {
  return {.scs = carrier.scs,
          .sample_rate = sample_rate,
          .subcarriers = carrier.subcarriers(),
          .frequency = carrier.centre,
          .gain = static_cast<float>(db_to_amplitude(-backoff_db) / std::sqrt(carrier.subcarriers())),
          .taper = taper_for(carrier.bandwidth, carrier.occupied())};
}

Gnb::Gnb(const GnbConfig& config)
    : cell_(config.cell),
      ssb_(cell_.pci, cell_.l_max, cell_.methods.ssb),
      pdcch_(cell_.methods.pdcch),
      pdsch_(cell_.carrier.resource_blocks),
      carrier_{ResourceGrid(kSymbolsPerSlot, cell_.carrier.subcarriers()),
               OfdmModulator(carrier_ofdm(config.cell.carrier, config.sample_rate, config.backoff_db))} {
  if (cell_.methods.polar_pdsch) polar_pdsch_.emplace(cell_.carrier.resource_blocks, cell_.methods.segmented_pdsch);
  if (cell_.ssb_scs() == scs()) return;
  const int symbols = symbols_per_subframe(cell_.ssb_scs()) / slots_per_subframe(scs());
  ssb_layer_.emplace(
      Layer{ResourceGrid(symbols, cell_.methods.ssb.layout.subcarriers), OfdmModulator(ssb_ofdm(config))});
  ssb_samples_.resize(slot_length());
}

void Gnb::write_ssbs(const SlotPlan& plan, ResourceGrid& grid, int subcarrier) noexcept {
  if (ssb_.pci() != plan.pci) ssb_.change_cell(plan.pci, cell_.l_max);
  const int half_frame = 2 * plan.slot.in_frame() / slots_per_frame(scs());
  for (const auto& [place, mib] : plan.ssbs)
    ssb_.write(mib, {plan.slot.sfn(), half_frame, place.index}, grid, {place.first_symbol, subcarrier});
}

void Gnb::build_slot(std::int64_t slot, std::span<Sample> out) noexcept {
  bare_slot_.reset(cell_, slot);
  build_slot(bare_slot_, out);
}

void Gnb::build_slot(const SlotPlan& plan, std::span<Sample> out) noexcept {
  const Slot slot = plan.slot;
  if (slot.count != next_slot_) carrier_.modulator.restart();
  next_slot_ = slot.count + 1;

  carrier_.grid.clear();
  if (!ssb_layer_) {
    const Hertz above_edge = cell_.ssb.location.frequency - cell_.carrier.lowest_subcarrier();
    write_ssbs(plan, carrier_.grid,
               static_cast<int>(above_edge / spacing(scs())) - cell_.methods.ssb.layout.subcarriers / 2);
  }
  for (const Pdcch& pdcch : plan.pdcchs) pdcch_.write(pdcch, slot, carrier_.grid);
  for (const auto& [pdsch, block] : plan.pdschs) {
    if (block.empty()) continue;
    pdsch.is_polar ? polar_pdsch_->write(pdsch, block, slot, carrier_.grid)
                   : pdsch_.write(pdsch, block, slot, carrier_.grid);
  }
  carrier_.modulator.modulate(carrier_.grid, slot.in_subframe() * kSymbolsPerSlot, out);

  // No block ends on a slot's last symbol, so no taper reaches into a slot that is skipped here.
  if (!ssb_layer_ || plan.ssbs.empty()) return;
  auto& [grid, modulator] = *ssb_layer_;
  grid.clear();
  write_ssbs(plan, grid, 0);
  modulator.modulate(grid, slot.in_subframe() * grid.symbols(), ssb_samples_);
  add_scaled(ssb_samples_, 1, out);
}

}  // namespace nrphy
