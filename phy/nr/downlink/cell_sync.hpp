#pragma once

#include "phy/nr/ofdm_demodulator.hpp"
#include "phy/nr/search/ssb_report.hpp"

namespace nrphy {

/// Where a cell's slots and resource blocks lie in a stream, going by one of its SSBs. Real-time safe.
class CellSync {
 public:
  CellSync(const SsbReport& ssb, BurstCase burst_case, double sample_rate) noexcept
      : ssb_(ssb),
        drift_(1e-6 * ssb.clock_ppm.value_or(0)),
        samples_per_slot_(sample_rate * (1 + drift_) * slot_seconds(scs())) {
    // One whole period of frame numbers is added, so that the slots before this block have numbers too.
    const int half_frames = 2 * (kSfnPeriod + ssb.occasion.sfn) + ssb.occasion.half_frame;
    const double seconds = 5e-3 * half_frames + body_seconds(ssb.scs, ssb_first_symbol(burst_case, ssb.occasion.index));
    ssb_slot_ = seconds / slot_seconds(scs());
  }

  const SsbReport& ssb() const noexcept { return ssb_; }
  Scs scs() const noexcept { return ssb_.mib.scs_common; }
  double samples_per_slot() const noexcept { return samples_per_slot_; }

  /// The slot whose start is nearest.
  Slot slot_near(double position) const noexcept {
    return {scs(), std::llround(ssb_slot_ + (position - ssb_.position) / samples_per_slot_)};
  }

  double start_of(Slot slot) const noexcept {
    return ssb_.position + (static_cast<double>(slot.count) - ssb_slot_) * samples_per_slot_;
  }

  /// For a grid that starts `rbs_below` under the common resource block of the SSB's lowest subcarrier.
  SlotAlignment alignment(Slot slot, int rbs_below) const noexcept {
    const Hertz below = kSsbSubcarriers / 2 * spacing(ssb_.scs) + ssb_.mib.k_ssb * 15_kHz + rbs_below * rb_width(scs());
    return {.slot = slot,
            .start = start_of(slot),
            .drift = drift_,
            .offset_hz = ssb_.offset_hz - below.value() / (1 + drift_),
            .frequency_hz = ssb_.phase_frequency_hz - below.value(),
            .frequency_is_exact = ssb_.phase_is_exact,
            .gain = static_cast<float>(db_to_amplitude(-ssb_.power_dbfs))};
  }

 private:
  SsbReport ssb_;
  double drift_;
  double samples_per_slot_;
  double ssb_slot_;  ///< when the PSS begins, in slots
};

}  // namespace nrphy
