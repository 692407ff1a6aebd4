#pragma once

#include <algorithm>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// The latest stretch of a stream, for readers that learn late what they need. Only construction allocates.
class SampleHistory {
 public:
  explicit SampleHistory(std::size_t size) : ring_(size) {}

  /// What it holds, all of it contiguous in time.
  SampleTime start() const noexcept { return std::max(start_, end_ - std::ssize(ring_)); }
  SampleTime end() const noexcept { return end_; }

  /// Input that does not follow on from the last replaces it.
  void push(TimedSamples input) noexcept {
    if (input.time != end_) start_ = end_ = input.time;
    for (std::span<const Sample> rest = input.samples; !rest.empty();) {
      const std::size_t count = std::min(rest.size(), ring_.size() - place_of(end_));
      copy_samples(rest.first(count), std::span(ring_).subspan(place_of(end_)));
      rest = rest.subspan(count);
      end_ += static_cast<SampleTime>(count);
    }
  }

  /// `scratch.size()` samples from `time` on, in place if they can be, with zeros for those that it does not hold.
  std::span<const Sample> read(SampleTime time, std::span<Sample> scratch) const noexcept {
    const SampleTime last = time + std::ssize(scratch);
    if (time >= start() && last <= end_ && place_of(time) + scratch.size() <= ring_.size())
      return std::span(ring_).subspan(place_of(time), scratch.size());
    std::ranges::fill(scratch, Sample{});
    for (SampleTime t = std::max(time, start()); t < std::min(last, end_);) {
      const auto count = std::min<SampleTime>(std::min(last, end_) - t, ring_.size() - place_of(t));
      std::copy_n(&ring_[place_of(t)], count, &scratch[t - time]);
      t += count;
    }
    return scratch;
  }

 private:
  std::size_t place_of(SampleTime time) const noexcept {
    return static_cast<std::size_t>(time - start_) % ring_.size();
  }

  Samples ring_;
  SampleTime start_ = 0;
  SampleTime end_ = 0;
};

}  // namespace nrphy
