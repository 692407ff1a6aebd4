#pragma once

#include <functional>
#include <vector>

#include "phy/dsp/resampler.hpp"
#include "phy/realtime/queues.hpp"
#include "radio/pipeline/pipeline.hpp"
#include "radio/rx_stream.hpp"

namespace nrphy {

/// Reads a slot's worth of samples at a time, and hands them to the PHY. If the PHY falls too far behind, slots are
/// dropped and its time jumps; the radio is never kept waiting.
class RxPipeline final : public Pipeline {
 public:
  /// Takes samples at the PHY's rate. Runs on the PHY thread.
  using SampleSink = std::function<void(TimedSamples samples)>;

  /// What the Runtime must reserve.
  static std::size_t memory_bytes(const PipelineConfig& config) noexcept;

  RxPipeline(const PipelineConfig& config, RxStream& stream, SampleSink sink);

 private:
  void run_phy() noexcept override;
  void run_radio() noexcept override;

  RxStream& stream_;
  SampleSink sink_;
  Samples unpacked_;
  Resampler resampler_;
  BufferPool pool_;
  Ring<Block> ring_;
  /// Where samples go that the PHY has no room for.
  AlignedVector<std::byte> waste_;
};

}  // namespace nrphy
