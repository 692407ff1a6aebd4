#include "radio/rx_stream.hpp"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <cstring>
#include <utility>

namespace nrphy {
namespace {

/// The rounding of nanoseconds to samples and back.
constexpr SampleTime kTimestampTolerance = 1;

/// A driver may buffer this much, so a gap may be longer by this than the wait for it.
constexpr std::chrono::seconds kLongestBuffering(2);

}  // namespace

void RxStream::start() {
  stream_.activate();
  last_read_ = MonotonicClock::now();
}

// The first timestamp may be wild too, so the origin waits for two in a row that agree.
void RxStream::propose_origin(SampleTime origin, bool overflowed) noexcept {
  const std::optional<SampleTime> earlier = std::exchange(proposed_origin_, origin);
  if (!earlier || overflowed) return;
  if (std::abs(origin - *earlier) <= kTimestampTolerance) {
    origin_.set(*earlier);
  } else {
    wild_timestamps_ = 1;  // One that is wild disagrees with both of its neighbours.
  }
}

SampleTime RxStream::gap_before(std::optional<SampleTime> device_time) noexcept {
  const Duration waited = MonotonicClock::now() - std::exchange(last_read_, MonotonicClock::now());
  const SampleTime guess = std::max<SampleTime>(1, samples_in(waited, radio_.sample_rate()));
  const bool overflowed = std::exchange(overflow_reported_, false);
  if (!device_time) return overflowed ? guess : 0;
  const std::optional<SampleTime> origin = origin_.get();
  if (!origin) {
    const SampleTime gap = overflowed && proposed_origin_ ? guess : 0;
    propose_origin(*device_time - position_ - gap, overflowed);
    return gap;
  }

  const SampleTime jump = *device_time - *origin - position_;
  const SampleTime previous_jump = std::exchange(unconfirmed_jump_, 0);
  const bool is_confirmed = previous_jump != 0 && std::abs(jump - previous_jump) <= kTimestampTolerance;
  if (previous_jump != 0 && !is_confirmed) ++wild_timestamps_;
  if (std::abs(jump) <= kTimestampTolerance) return 0;

  const bool is_plausible = jump > 0 && jump < guess + samples_in(kLongestBuffering, radio_.sample_rate());
  if (!is_confirmed && !(overflowed && is_plausible)) {
    unconfirmed_jump_ = jump;
    return 0;
  }
  if (!overflowed) ++overflows_;
  if (is_plausible) return jump;
  // The device's counter was reset. Our time goes on, with a gap to show that the stream is broken here.
  origin_.set(*origin + jump - 1);
  return 1;
}

RxStream::Block RxStream::read(std::span<std::byte> buffer) noexcept {
  const std::size_t sample_bytes = format().bytes_per_sample();
  const std::size_t capacity = buffer.size() / sample_bytes;
  Block block{.time = position_};
  while (block.count < capacity) {
    void* const buffers[] = {&buffer[block.count * sample_bytes]};
    int flags = 0;
    long long time_ns = 0;
    int result = SOAPY_SDR_STREAM_ERROR;
    try {
      result = radio_.device().readStream(stream_.handle(), buffers, capacity - block.count, flags, time_ns,
                                          kStreamTimeoutUs);
    } catch (const std::exception&) {
      result = SOAPY_SDR_STREAM_ERROR;
    }
    if (result <= 0) {
      if (result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_CORRUPTION) {
        overflows_ += std::exchange(overflow_reported_, true) ? 0 : 1;
      } else if (result != 0 && result != SOAPY_SDR_TIMEOUT) {
        block.error = result;
      }
      break;
    }

    const bool has_time = (flags & SOAPY_SDR_HAS_TIME) != 0;
    const SampleTime gap = gap_before(
        has_time ? std::optional<SampleTime>(SoapySDR::timeNsToTicks(time_ns, radio_.sample_rate())) : std::nullopt);
    const std::size_t count = std::min<std::size_t>(result, capacity - block.count);
    if (gap != 0) {
      // The little that came before the gap is dropped with it.
      std::memmove(buffer.data(), buffers[0], count * sample_bytes);
      position_ += gap;
      block = {.time = position_};
    }
    block.count += count;
    position_ += static_cast<SampleTime>(count);
  }
  return block;
}

}  // namespace nrphy
