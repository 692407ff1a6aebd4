#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "phy/dsp/error.hpp"

namespace nrphy {

// As much of ASN.1's unaligned packed encoding rules (X.691) as SIB1 needs.

/// The bits of an integer from `low` to `high`. Enumerations, choices and list sizes are such integers too.
constexpr int per_width(std::int64_t low, std::int64_t high) noexcept {
  return static_cast<int>(std::bit_width(static_cast<std::uint64_t>(high - low)));
}

class PerWriter {
 public:
  void bits(std::uint64_t value, int count) {
    for (int i = count - 1; i >= 0; --i, ++size_) {
      if (size_ % 8 == 0) bytes_.push_back(0);
      bytes_.back() |= ((value >> i) & 1U) << (7 - size_ % 8);
    }
  }

  /// What opens a sequence: its extension bit, if it is extensible, and a bit for each optional member.
  void flags(std::initializer_list<bool> values) {
    for (const bool value : values) bits(value ? 1 : 0, 1);
  }

  /// Throws InputError if the value lies outside.
  void integer(std::int64_t value, std::int64_t low, std::int64_t high) {
    if (value < low || value > high)
      throw InputError("SIB1 cannot carry " + std::to_string(value) + " in a field up to " + std::to_string(high));
    bits(value - low, per_width(low, high));
  }

  /// An enumeration's value, or a choice.
  void index(int value, int count) { integer(value, 0, count - 1); }

  /// Padded with zeros.
  const std::vector<std::uint8_t>& bytes() const noexcept { return bytes_; }

 private:
  std::vector<std::uint8_t> bytes_;
  std::size_t size_ = 0;
};

/// Throws InputError at the end of the message, and for a value outside its range.
class PerReader {
 public:
  explicit PerReader(std::span<const std::uint8_t> bytes) : bytes_(bytes) {}

  std::uint64_t bits(int count) {
    const std::size_t first = position_;
    skip(count);
    std::uint64_t value = 0;
    for (std::size_t i = first; i < position_; ++i) value = (value << 1) | ((bytes_[i / 8] >> (7 - i % 8)) & 1U);
    return value;
  }

  void skip(std::size_t count) {
    if (count > 8 * bytes_.size() - position_) throw InputError("the message ends too early");
    position_ += count;
  }

  bool flag() { return bits(1) != 0; }

  template <std::size_t N>
  std::array<bool, N> flags() {
    std::array<bool, N> values{};
    for (bool& value : values) value = flag();
    return values;
  }

  int integer(int low, int high) {
    const std::int64_t value = low + static_cast<std::int64_t>(bits(per_width(low, high)));
    if (value > high) throw InputError("a field before bit " + std::to_string(position_) + " is out of range");
    return static_cast<int>(value);
  }

  int index(int count) { return integer(0, count - 1); }

  /// Skips optional members of these widths.
  template <std::size_t N>
  void skip_present(const std::array<bool, N>& present, const std::array<int, N>& widths) {
    for (std::size_t i = 0; i < N; ++i) skip(present[i] ? widths[i] : 0);
  }

  /// Skips what later releases added to a sequence whose extension bit was `extended`.
  void skip_extensions(bool extended) {
    if (!extended) return;
    if (flag()) throw InputError("a sequence has more than 64 extensions");
    for (int left = std::popcount(bits(integer(1, 64))); left > 0; --left) {
      const bool is_long = flag();
      if (is_long && flag()) throw InputError("an extension is longer than any SIB1");
      skip(8 * bits(is_long ? 14 : 7));
    }
  }

 private:
  std::span<const std::uint8_t> bytes_;
  std::size_t position_ = 0;
};

}  // namespace nrphy
