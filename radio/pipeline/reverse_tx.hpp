#pragma once

#include <functional>

#include "phy/dsp/resampler.hpp"
#include "radio/pipeline/pipeline.hpp"
#include "radio/pipeline/reverse_stream.hpp"
#include "radio/rx_stream.hpp"
#include "radio/tx_stream.hpp"

namespace nrphy {

/// Sends timed bursts beside an RxPipeline, and counts time as that does. Between bursts nothing is on the air.
class ReverseTx final : public ReverseStream {
 public:
  /// The next burst, if there is one: a slot at the PHY's rate.
  using Source = std::function<std::optional<TimedSamples>()>;

  /// `stream` is timed.
  ReverseTx(const PipelineConfig& config, TxStream& stream, const RxStream& forward, Source source);

  /// In lockstep nobody hears a time before every transmitter has passed it, so there the lead has a least value.
  static Duration lead_for(const PipelineConfig& config, bool is_paced) noexcept {
    return is_paced ? config.lead : std::max<Duration>(config.lead, std::chrono::milliseconds(4));
  }

  /// For the PHY thread: the source has all bursts that start before this time.
  void commit(SampleTime time, bool has_new_burst) noexcept;

 private:
  int run() noexcept override;
  int send(TimedSamples burst) noexcept;
  /// From the device's rate and the receive stream's count to the transmit stream's.
  SampleTime own_time(SampleTime time) const noexcept;

  PipelineConfig config_;
  TxStream& stream_;
  const RxStream& forward_;
  Source source_;
  /// A slot, and as much silence to flush the resampler.
  Samples padded_;
  Resampler resampler_;
  AlignedVector<std::byte> buffer_;
  std::atomic<SampleTime> committed_;
};

}  // namespace nrphy
