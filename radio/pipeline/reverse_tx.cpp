#include "radio/pipeline/reverse_tx.hpp"

namespace nrphy {

ReverseTx::ReverseTx(const PipelineConfig& config, TxStream& stream, const RxStream& forward, Source source)
    : config_(config),
      stream_(stream),
      forward_(forward),
      source_(std::move(source)),
      padded_(2 * config.slot_length),
      resampler_(config.phy_rate, config.device_rate, config.bandwidth, padded_.size()),
      buffer_(resampler_.max_output() * stream.format().bytes_per_sample()),
      committed_(samples_in(lead_for(config, stream.is_paced()), config.phy_rate)) {}

void ReverseTx::commit(SampleTime time, bool has_new_burst) noexcept {
  committed_.store(time, std::memory_order_release);  // Pairs with the acquire in run().
  if (has_new_burst || !stream_.is_paced()) bell_.ring();
}

SampleTime ReverseTx::own_time(SampleTime time) const noexcept {
  const SampleTime own = stream_.origin().value_or(0);
  return time + forward_.origin().value_or(own) - own;
}

int ReverseTx::send(TimedSamples burst) noexcept {
  constexpr std::chrono::microseconds kMargin(100);
  std::ranges::copy(burst.samples, padded_.begin());
  const TimedSamples output = resampler_.process({burst.time, padded_});
  const SampleTime first = std::max(resampler_.output_time(burst.time), output.time);
  const std::span<const Sample> samples =
      output.samples.subspan(first - output.time, std::min(resampler_.output_time(burst.end()), output.end()) - first);
  if (stream_.has_clock() && own_time(first) < stream_.now() + samples_in(kMargin, config_.device_rate)) {
    losses_.add(1);
    return 0;
  }
  pack_samples(samples, stream_.format(), buffer_);
  return stream_.write_burst(own_time(first),
                             std::span(buffer_).first(samples.size() * stream_.format().bytes_per_sample()), stop_);
}

int ReverseTx::run() noexcept {
  stream_.start({});
  for (; !is_stopping(); turns_.add()) {
    const SampleTime committed = committed_.load(std::memory_order_acquire);
    while (const std::optional<TimedSamples> burst = source_()) {
      if (const int error = send(*burst)) return error;
    }
    losses_.add(stream_.take_reports().late);
    if (!stream_.is_paced()) {
      constexpr std::array<std::byte, sizeof(Sample)> kSilence{};
      const std::span<const std::byte> one = std::span(kSilence).first(stream_.format().bytes_per_sample());
      if (const int error = stream_.write_burst(own_time(resampler_.output_time(committed)) - 1, one, stop_))
        return error;
    }
    bell_.wait_for(std::chrono::milliseconds(100));
  }
  return 0;
}

}  // namespace nrphy
