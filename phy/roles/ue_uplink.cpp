#include "phy/roles/ue_uplink.hpp"

#include "phy/dsp/vector_ops.hpp"
#include "phy/roles/gnb.hpp"

namespace nrphy {

UeUplink::UeUplink(const Carrier& uplink, Hertz sample_rate, const SegmentRules& coding, double backoff_db)
    : sample_rate_(sample_rate.value()),
      transmitter_(coding),
      grid_(kSymbolsPerSlot, uplink.subcarriers()),
      modulator_(carrier_ofdm(uplink, sample_rate, backoff_db)),
      samples_(modulator_.timing().slot_length()) {}

TimedSamples UeUplink::build(const UplinkBurst& burst) noexcept {
  grid_.clear();
  for (const auto& [pucch, payload] : burst.ucis) transmitter_.write(pucch, payload, burst.slot, grid_);
  modulator_.restart();
  modulator_.modulate(grid_, burst.slot.in_subframe() * kSymbolsPerSlot, samples_);
  shift_frequency(samples_, {burst.shift_hz / sample_rate_}, samples_);
  return {burst.time, samples_};
}

}  // namespace nrphy
