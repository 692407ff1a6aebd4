#include "phy/roles/gnb.hpp"

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

OfdmConfig carrier_ofdm(const GnbConfig& config) {
  const Carrier& carrier = config.cell.carrier;
  return {.scs = carrier.scs,
          .sample_rate = config.sample_rate,
          .subcarriers = carrier.subcarriers(),
          .frequency = carrier.centre,
          .gain = static_cast<float>(db_to_amplitude(-config.backoff_db) / std::sqrt(carrier.subcarriers())),
          .taper = taper_for(carrier.bandwidth, carrier.occupied())};
}

/// The SSB as a carrier of its own, at the same power per hertz.
OfdmConfig ssb_ofdm(const GnbConfig& config) {
  OfdmConfig ofdm = carrier_ofdm(config);
  const SsbLocation& location = config.cell.ssb.location;
  ofdm.gain *= static_cast<float>(std::sqrt(spacing(location.scs()).value() / spacing(ofdm.scs).value()));
  ofdm.scs = location.scs();
  ofdm.subcarriers = kSsbSubcarriers;
  ofdm.offset = location.frequency - ofdm.frequency;
  ofdm.frequency = location.frequency;
  return ofdm;
}

}  // namespace

Gnb::Gnb(const GnbConfig& config)
    : cell_(config.cell),
      ssb_(cell_.pci, cell_.l_max),
      carrier_{ResourceGrid(kSymbolsPerSlot, cell_.carrier.subcarriers()), OfdmModulator(carrier_ofdm(config))} {
  if (cell_.ssb_scs() == scs()) return;
  const int symbols = symbols_per_subframe(cell_.ssb_scs()) / slots_per_subframe(scs());
  ssb_layer_.emplace(Layer{ResourceGrid(symbols, kSsbSubcarriers), OfdmModulator(ssb_ofdm(config))});
  ssb_samples_.resize(slot_length());
}

bool Gnb::write_ssbs(Slot slot, ResourceGrid& grid, int subcarrier) noexcept {
  const int slots_per_half_frame = slots_per_frame(scs()) / 2;
  const std::int64_t half_frame = slot.count / slots_per_half_frame;
  if (half_frame % (cell_.ssb_period_ms / 5) != 0) return false;

  bool any = false;
  const int slot_start = slot.in_frame() % slots_per_half_frame * grid.symbols();
  for (int index = 0; index < cell_.l_max; ++index) {
    const int symbol = ssb_first_symbol(cell_.ssb.location.burst_case, index) - slot_start;
    if (!cell_.sends_ssb(index) || symbol < 0 || symbol >= grid.symbols()) continue;
    ssb_.write(cell_.mib, {slot.sfn(), static_cast<int>(half_frame % 2), index}, grid, {symbol, subcarrier});
    any = true;
  }
  return any;
}

void Gnb::build_slot(std::int64_t slot_count, std::span<Sample> out) noexcept {
  const Slot slot{scs(), slot_count};
  if (slot_count != next_slot_) carrier_.modulator.restart();
  next_slot_ = slot_count + 1;

  carrier_.grid.clear();
  if (!ssb_layer_) {
    const Hertz above_edge = cell_.ssb.location.frequency - cell_.carrier.lowest_subcarrier();
    write_ssbs(slot, carrier_.grid, static_cast<int>(above_edge / spacing(scs())) - kSsbSubcarriers / 2);
  }
  carrier_.modulator.modulate(carrier_.grid, slot.in_subframe() * kSymbolsPerSlot, out);

  if (ssb_layer_) {
    auto& [grid, modulator] = *ssb_layer_;
    grid.clear();
    // No block ends on a slot's last symbol, so no taper reaches into a slot that is skipped here.
    if (!write_ssbs(slot, grid, 0)) return;
    modulator.modulate(grid, slot.in_subframe() * grid.symbols(), ssb_samples_);
    add_scaled(ssb_samples_, 1, out);
  }
}

}  // namespace nrphy
