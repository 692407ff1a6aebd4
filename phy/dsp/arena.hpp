#pragma once

#include <memory>
#include <span>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// Memory that real-time code takes in pieces, and gives back all at once. Only construction allocates.
class Arena {
 public:
  explicit Arena(std::size_t bytes)
      : lines_(std::make_unique_for_overwrite<Line[]>(bytes / kCacheLine)), size_(bytes / kCacheLine) {}

  /// Not initialised. Empty if there is no room, and then has_run_out().
  template <typename T>
  std::span<T> take(std::size_t count) noexcept {
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= kCacheLine);
    const std::size_t first = used_;
    used_ += (count * sizeof(T) + kCacheLine - 1) / kCacheLine;
    return has_run_out() ? std::span<T>() : std::span(reinterpret_cast<T*>(lines_.get() + first), count);
  }

  bool has_run_out() const noexcept { return used_ > size_; }

  std::size_t mark() const noexcept { return used_; }
  /// Gives back all that was taken after the mark.
  void release(std::size_t mark = 0) noexcept { used_ = mark; }

 private:
  struct alignas(kCacheLine) Line {
    std::byte bytes[kCacheLine];
  };

  std::unique_ptr<Line[]> lines_;
  std::size_t size_;
  std::size_t used_ = 0;
};

}  // namespace nrphy
