#pragma once

#include "phy/dsp/block_collector.hpp"
#include "phy/nr/search/block_spectrum.hpp"
#include "phy/nr/search/clock_filter.hpp"

namespace nrphy {

/// Follows one cell's time, frequency and clock drift by decoding its SSBs. It looks at every place where the burst
/// case allows a block, so it needs neither the period nor the bitmap. Only construction allocates.
class CellTracker {
 public:
  /// With `foresees`, it takes the bits of a PBCH that it can predict as known.
  CellTracker(Scs scs, double sample_rate, const SsbDesign& design, bool foresees, SsbHandler handler);

  /// Begins to follow the cell of `found`. The next input is at `now` or later.
  void start(const SsbReport& found, BurstCase burst_case, SampleTime now) noexcept;

  /// Time may jump forwards between calls.
  void push(TimedSamples input) noexcept;

  /// Whether several SSB periods have passed, up to `now`, with nothing decoded.
  bool is_lost(SampleTime now) const noexcept;

  /// The last block that was decoded.
  const SsbReport& latest() const noexcept { return latest_; }

  /// The same, with its time and frequency as all blocks so far show them.
  SsbReport filtered() const noexcept;

  BurstCase burst_case() const noexcept { return burst_case_; }

 private:
  /// A place for a block: eight to each half frame, counted from SFN 0 without wrapping.
  using Place = std::int64_t;

  double cell_time(Place place) const noexcept;
  SampleTime block_start(Place place) const noexcept;
  void anchor(const SsbReport& report) noexcept;
  void seek(SampleTime time) noexcept;
  void examine() noexcept;

  Scs scs_;
  double sample_rate_;
  bool foresees_;
  SsbHandler handler_;
  SymbolTiming timing_;
  BlockSpectrum spectrum_;
  BlockCollector collector_;
  SsbReceiver receiver_;

  BurstCase burst_case_ = BurstCase::kA;
  SsbReport latest_;
  ClockFilter clock_{0, 0, 0};
  double offset_hz_ = 0;
  Place next_ = 0;
  Place last_decoded_ = 0;
  std::int64_t half_frames_between_bursts_ = 0;
};

}  // namespace nrphy
