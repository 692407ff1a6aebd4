#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// How a file stores a complex sample.
struct Datatype {
  enum class Kind { kFloat, kSigned, kUnsigned };

  Kind kind = Kind::kFloat;
  int bits = 32;  ///< of I, and of Q
  bool big_endian = false;

  constexpr std::size_t bytes_per_sample() const noexcept { return bits / 4; }
};

/// A SigMF name such as "ci16_le", the same without its byte order, or a usual file extension such as "cfile" or
/// "sc16". Letter case does not matter.
std::optional<Datatype> find_datatype(std::string_view name);

/// Converts to floats with a full scale of 1.
void decode_samples(std::span<const std::byte> in, Datatype type, std::span<Sample> out) noexcept;

}  // namespace nrphy
