#pragma once

#include <cstdint>
#include <span>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// Complex white Gaussian noise. Each value is a function of the seed and its place in the stream, so the result does
/// not depend on how a stream is cut into blocks.
struct WhiteNoise {
  double power = 1;
  std::uint64_t seed = 1;

  /// Adds the noise from position `time` on. Real-time safe.
  void add(SampleTime time, std::span<Sample> samples) const noexcept;
};

}  // namespace nrphy
