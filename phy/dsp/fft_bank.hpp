#pragma once

#include <algorithm>
#include <vector>

#include "phy/dsp/fft.hpp"

namespace nrphy {

/// Transforms of 1, 5/4, 3/2 and 15/8 times each power of two, for real-time code that learns its sizes only as it
/// runs.
class FftBank {
 public:
  static constexpr std::size_t kSmallest = 128;
  static constexpr std::size_t kLargest = 5 << 15;

  /// The smallest size that is at least this, or 0.
  static constexpr std::size_t size_from(std::size_t least) noexcept {
    for (std::size_t power = kSmallest; least <= kLargest; power *= 2) {
      for (const std::size_t eighths : {8, 10, 12, 15}) {
        if (power / 8 * eighths >= least) return power / 8 * eighths;
      }
    }
    return 0;
  }

  /// Only the sizes in `often` are worth tuning.
  explicit FftBank(Fft::Direction direction, std::span<const std::size_t> often = {}) {
    for (std::size_t size = kSmallest; size != 0; size = size_from(size + 1))
      ffts_.emplace_back(size, direction, std::ranges::count(often, size) != 0 ? Fft::Use::kOften : Fft::Use::kRarely);
  }

  /// `size` is one that it has.
  Fft& operator[](std::size_t size) noexcept { return *std::ranges::lower_bound(ffts_, size, {}, &Fft::size); }

 private:
  std::vector<Fft> ffts_;
};

}  // namespace nrphy
