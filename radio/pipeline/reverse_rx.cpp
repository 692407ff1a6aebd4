#include "radio/pipeline/reverse_rx.hpp"

namespace nrphy {

ReverseRx::ReverseRx(const PipelineConfig& config, RxStream& stream, const TxStream& forward, Sink sink)
    : config_(config),
      stream_(stream),
      forward_(forward),
      sink_(std::move(sink)),
      unpacked_(std::lround(config.device_slot_length())),
      buffer_(unpacked_.size() * stream.format().bytes_per_sample()),
      resampler_(config.device_rate, config.phy_rate, config.bandwidth, unpacked_.size()) {}

int ReverseRx::run() noexcept {
  for (; !is_stopping(); turns_.add()) {
    const RxStream::Block read = stream_.read(buffer_);
    losses_.set(stream_.overflows());
    if (read.error != 0) return read.error;
    const std::optional<SampleTime> ours = stream_.origin();
    const std::optional<SampleTime> theirs = forward_.origin();
    if (read.count == 0 || !ours || !theirs) continue;

    const TimedSamples input{read.time + *ours - *theirs, std::span(unpacked_).first(read.count)};
    if (input.time < 0 || !sink_.wants(resampler_.output_time(input.end()))) continue;
    unpack_samples(buffer_, stream_.format(), std::span(unpacked_).first(read.count));
    sink_.take(resampler_.process(input));
  }
  return 0;
}

}  // namespace nrphy
