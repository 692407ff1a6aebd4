#pragma once

#include <memory>
#include <span>
#include <string>

#include "phy/dsp/sample.hpp"

struct rresamp_crcf_s;

namespace nrphy {

/// Converts a stream between two rates in a rational ratio, and keeps its time: position 0 is the same instant on both
/// sides. With equal rates it passes the stream through.
class Resampler {
 public:
  static constexpr SampleTime kLargestFactor = 4096;

  /// Why these rates will not do, or an empty string: one is too low for a signal of `bandwidth`, or no ratio of
  /// numbers up to kLargestFactor comes within 0.1 ppm of theirs.
  static std::string problem(double input_rate, double output_rate, double bandwidth);

  /// Keeps a signal of `bandwidth` clean. Throws ConfigError if there is a problem().
  Resampler(double input_rate, double output_rate, double bandwidth, std::size_t max_input);

  /// The most samples that one process() returns.
  std::size_t max_output() const noexcept { return max_output_; }

  SampleTime output_time(SampleTime input_time) const noexcept {
    return input_time / down_ * up_ + input_time % down_ * up_ / down_;
  }

  /// The output that is complete so far, valid until the next call. Input that does not follow on from the last call
  /// restarts the filter. Real-time safe.
  TimedSamples process(TimedSamples input) noexcept;

 private:
  struct DestroyFilter {
    void operator()(rresamp_crcf_s* filter) const noexcept;
  };

  SampleTime up_ = 1;
  SampleTime down_ = 1;
  SampleTime delay_ = 0;  ///< of the filter, in input samples
  std::size_t max_output_;
  std::unique_ptr<rresamp_crcf_s, DestroyFilter> filter_;
  Samples pending_;
  std::size_t pending_count_ = 0;
  SampleTime next_input_ = -1;
  SampleTime next_output_ = 0;
  Samples output_;
};

}  // namespace nrphy
