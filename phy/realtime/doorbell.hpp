#pragma once

#include <atomic>
#include <cstdint>

#include "phy/dsp/sample.hpp"
#include "phy/realtime/monotonic_clock.hpp"

namespace nrphy {

/// Lets one thread sleep until others have news for it, without a lock. A ring is never lost, but several may count
/// as one. What a thread wrote before ring() is visible after the wait that it ends.
class alignas(kCacheLine) Doorbell {
 public:
  /// A waiter that polls wakes sooner, but must have a core to itself.
  explicit Doorbell(bool busy_poll = false) : busy_poll_(busy_poll) {}

  void ring() noexcept;

  /// Returns whether the bell was rung since the last wait.
  bool wait_until(Instant deadline) noexcept;
  bool wait_for(MonotonicClock::duration time) noexcept { return wait_until(MonotonicClock::now() + time); }

 private:
  enum State : std::uint32_t { kQuiet, kRung, kWaiterAsleep };

  std::atomic<std::uint32_t> state_ = kQuiet;
  bool busy_poll_;
};

}  // namespace nrphy
