#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "phy/dsp/units.hpp"

// Figures that one real-time thread writes and any thread reads. They order nothing else.
namespace nrphy {

class Counter {
 public:
  void add(std::int64_t amount = 1) noexcept { set(value() + amount); }
  void set(std::int64_t value) noexcept { value_.store(value, std::memory_order_relaxed); }
  std::int64_t value() const noexcept { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<std::int64_t> value_ = 0;
};

/// A distribution of durations, resolved to about 3%.
class DurationHistogram {
 public:
  void add(Duration duration) noexcept;

  /// The duration that `share` of all entries do not exceed, rounded up. Zero if there are none.
  Duration quantile(double share) const noexcept;
  /// How many entries are at most `bound`.
  std::int64_t count(Duration bound = Duration::max()) const noexcept;
  Duration total() const noexcept { return Duration(total_ns_.value()); }

 private:
  static constexpr unsigned kStepBits = 5;
  static constexpr unsigned kOctaves = 36;

  static std::size_t bucket_of(Duration duration) noexcept;

  std::array<Counter, kOctaves << kStepBits> buckets_;
  Counter total_ns_;
};

}  // namespace nrphy
