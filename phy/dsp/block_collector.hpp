#pragma once

#include <algorithm>
#include <cassert>
#include <span>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// Gathers one chosen stretch of a stream that arrives in pieces of any size. Samples that never arrive count as
/// zeros. Only construction allocates.
class BlockCollector {
 public:
  explicit BlockCollector(std::size_t size) : buffer_(size) {}

  SampleTime start() const noexcept { return start_; }
  SampleTime end() const noexcept { return start_ + std::ssize(buffer_); }
  TimedSamples block() const noexcept { return {start_, buffer_}; }

  /// Takes what `input` has of the block. Returns whether the stream has reached the block's end.
  bool collect(TimedSamples input) noexcept {
    const SampleTime first = std::clamp(input.time, filled_to_, end());
    const SampleTime last = std::clamp(input.end(), first, end());
    std::fill(at(filled_to_), at(first), Sample{});
    if (last > first) copy_samples(input.samples.subspan(first - input.time, last - first), {at(first), at(last)});
    filled_to_ = last;
    return filled_to_ == end();
  }

  /// Moves on to a later block, and keeps what the two share.
  void advance_to(SampleTime start) noexcept {
    assert(start > start_);
    if (start < filled_to_) copy_samples({at(start), at(filled_to_)}, buffer_);
    filled_to_ = std::max(filled_to_, start);
    start_ = start;
  }

  void restart_at(SampleTime start) noexcept { start_ = filled_to_ = start; }

 private:
  Sample* at(SampleTime time) noexcept { return buffer_.data() + (time - start_); }

  Samples buffer_;
  SampleTime start_ = 0;
  SampleTime filled_to_ = 0;
};

}  // namespace nrphy
