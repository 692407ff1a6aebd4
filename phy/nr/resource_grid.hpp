#pragma once

#include <algorithm>
#include <cassert>
#include <span>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// The resource elements of up to 32 OFDM symbols. It remembers which symbols were written, so that empty ones cost
/// nothing to clear or to modulate. Only construction allocates.
class ResourceGrid {
 public:
  ResourceGrid(int symbols, int subcarriers)
      : symbols_(symbols), subcarriers_(subcarriers), elements_(static_cast<std::size_t>(symbols) * subcarriers) {
    assert(symbols <= 32);
  }

  int symbols() const noexcept { return symbols_; }
  int subcarriers() const noexcept { return subcarriers_; }
  bool is_empty(int symbol) const noexcept { return ((written_ >> symbol) & 1U) == 0; }

  std::span<const Sample> read(int symbol) const noexcept {
    return std::span(elements_).subspan(static_cast<std::size_t>(symbol) * subcarriers_, subcarriers_);
  }

  std::span<Sample> write(int symbol) noexcept {
    written_ |= 1U << symbol;
    return std::span(elements_).subspan(static_cast<std::size_t>(symbol) * subcarriers_, subcarriers_);
  }

  void clear() noexcept {
    for (int symbol = 0; symbol < symbols_; ++symbol) {
      if (!is_empty(symbol)) std::ranges::fill(write(symbol), Sample{});
    }
    written_ = 0;
  }

 private:
  int symbols_;
  int subcarriers_;
  std::uint32_t written_ = 0;
  Samples elements_;
};

}  // namespace nrphy
