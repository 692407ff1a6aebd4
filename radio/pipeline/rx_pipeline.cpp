#include "radio/pipeline/rx_pipeline.hpp"

#include <algorithm>

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

/// How far the PHY may fall behind, unless the lead is longer.
constexpr Duration kBacklog = std::chrono::milliseconds(100);

std::size_t rx_buffer_count(const PipelineConfig& config) noexcept {
  return std::max(kBacklog, config.lead) / config.slot_duration();
}
std::size_t buffer_samples(const PipelineConfig& config) noexcept {
  return std::lround(std::ceil(config.device_slot_length()));
}

}  // namespace

std::size_t RxPipeline::memory_bytes(const PipelineConfig& config) noexcept {
  return rx_buffer_count(config) * buffer_samples(config) * sizeof(Sample);
}

RxPipeline::RxPipeline(const PipelineConfig& config, RxStream& stream, SampleSink sink)
    : Pipeline(config),
      stream_(stream),
      sink_(std::move(sink)),
      unpacked_(buffer_samples(config)),
      resampler_(config.device_rate, config.phy_rate, config.bandwidth, unpacked_.size()),
      pool_(unpacked_.size() * stream.format().bytes_per_sample(), rx_buffer_count(config)),
      ring_(rx_buffer_count(config)),
      waste_(unpacked_.size() * stream.format().bytes_per_sample()) {}

void RxPipeline::run_radio() noexcept {
  std::span<std::byte> buffer;
  RxStream::Block read;
  while (statistics_.slots.value() < config_.slot_limit && read.error == 0 && !is_stopping()) {
    if (buffer.empty()) buffer = pool_.take();
    if (buffer.empty() && !stream_.is_paced()) {
      radio_bell_.wait_for(kIdleWait);
      continue;
    }
    read = stream_.read(buffer.empty() ? waste_ : buffer);
    statistics_.overflows.set(stream_.overflows());
    statistics_.wild_timestamps.set(stream_.wild_timestamps());
    if (read.count == 0) continue;

    const auto end = static_cast<double>(read.time) + static_cast<double>(read.count);
    const auto slots = static_cast<std::int64_t>(end / config_.device_slot_length());
    statistics_.slots.set(std::min(slots, config_.slot_limit));
    if (buffer.empty()) {
      count_late(LateCause::kPhy, 1);
      continue;
    }
    // The ring has a place for every buffer.
    ring_.push({slots, read.time, buffer.first(read.count * stream_.format().bytes_per_sample())});
    buffer = {};
    statistics_.blocks_in.add();
    statistics_.margin.add((static_cast<std::int64_t>(rx_buffer_count(config_)) - statistics_.ring_depth()) *
                           config_.slot_duration());
    phy_bell_.ring();
  }
  end_radio(read.error);
}

void RxPipeline::run_phy() noexcept {
  for (;;) {
    const bool was_done = radio_is_done();
    const std::optional<Block> block = ring_.pop();
    if (!block) {
      if (was_done) return;
      phy_bell_.wait_for(kIdleWait);
      continue;
    }
    statistics_.blocks_out.add();
    const Instant start = MonotonicClock::now();
    const std::span<Sample> samples =
        std::span(unpacked_).first(block->samples.size() / stream_.format().bytes_per_sample());
    unpack_samples(block->samples, stream_.format(), samples);
    pool_.give_back(block->samples);
    if (!stream_.is_paced()) radio_bell_.ring();
    statistics_.clipped.add(static_cast<std::int64_t>(measure_level(samples).clipped));
    const TimedSamples input = resampler_.process({block->time, samples});
    const Instant converted = MonotonicClock::now();
    sink_(input);
    const Instant end = MonotonicClock::now();
    count_time(Stage::kConvert, converted - start);
    count_time(Stage::kSignal, end - converted);
    statistics_.phy_time.add(end - start);
    statistics_.phy_slots.add();
  }
}

}  // namespace nrphy
