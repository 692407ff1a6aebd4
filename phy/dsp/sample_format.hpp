#pragma once

#include <cstddef>
#include <span>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// How a device holds interleaved I and Q values, in the host's byte order.
struct SampleFormat {
  enum class Type { kFloat32, kInt16, kInt8 };

  Type type = Type::kFloat32;
  float full_scale = 1;  ///< the stored value of 1.0

  constexpr std::size_t bytes_per_sample() const noexcept {
    return type == Type::kFloat32 ? 8 : (type == Type::kInt16 ? 4 : 2);
  }
};

/// Rounds and saturates, since drivers wrap around instead. An integer stays below its full scale, which may itself
/// be out of range. Returns how many I and Q values were clipped.
std::size_t pack_samples(std::span<const Sample> in, SampleFormat format, std::span<std::byte> out) noexcept;

void unpack_samples(std::span<const std::byte> in, SampleFormat format, std::span<Sample> out) noexcept;

}  // namespace nrphy
