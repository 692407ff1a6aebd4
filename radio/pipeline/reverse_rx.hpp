#pragma once

#include <functional>

#include "phy/dsp/resampler.hpp"
#include "radio/pipeline/pipeline.hpp"
#include "radio/pipeline/reverse_stream.hpp"
#include "radio/rx_stream.hpp"
#include "radio/tx_stream.hpp"

namespace nrphy {

/// Receives beside a TxPipeline, and counts time as that does.
class ReverseRx final : public ReverseStream {
 public:
  /// Times are at the PHY's rate.
  struct Sink {
    /// Samples are converted only while this holds for their end.
    std::function<bool(SampleTime end)> wants;
    std::function<void(TimedSamples samples)> take;
  };

  /// `stream` is started.
  ReverseRx(const PipelineConfig& config, RxStream& stream, const TxStream& forward, Sink sink);

 private:
  int run() noexcept override;

  PipelineConfig config_;
  RxStream& stream_;
  const TxStream& forward_;
  Sink sink_;
  Samples unpacked_;
  AlignedVector<std::byte> buffer_;
  Resampler resampler_;
};

}  // namespace nrphy
