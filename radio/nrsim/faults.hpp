#pragma once

#include <utility>

#include "radio/nrsim/options.hpp"

namespace nrphy::nrsim {

/// The faults that both directions can be told to have.
class Faults {
 public:
  explicit Faults(Options options) : options_(std::move(options)) {}

  /// Called at the start of a read or a write, with how long the stream has run. It may block. Returns 0, or the code
  /// with which that call must fail.
  int before_transfer(double elapsed_seconds) noexcept;

  // Each is true once, when its time has come.
  bool overflow_is_due(double elapsed_seconds) noexcept { return fires(options_.overflow_at, elapsed_seconds); }
  bool wild_time_is_due(double elapsed_seconds) noexcept { return fires(options_.wild_time_at, elapsed_seconds); }

  /// What a wild timestamp is off by.
  static constexpr std::int64_t kWildNs = 1'000'000'000'000'000;

 private:
  static bool fires(std::optional<Duration>& moment, double elapsed_seconds) noexcept;

  Options options_;
  std::int64_t calls_ = 0;
  bool unplugged_ = false;
};

}  // namespace nrphy::nrsim
