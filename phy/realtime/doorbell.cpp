#include "phy/realtime/doorbell.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace nrphy {

void Doorbell::ring() noexcept {
  // Pairs with the acquire in wait_until().
  if (state_.exchange(kRung, std::memory_order_release) == kWaiterAsleep)
    syscall(SYS_futex, &state_, FUTEX_WAKE_PRIVATE, 1);
}

bool Doorbell::wait_until(Instant deadline) noexcept {
  const std::int64_t ns = std::chrono::nanoseconds(deadline.time_since_epoch()).count();
  const timespec until{ns / 1'000'000'000, ns % 1'000'000'000};
  while (state_.load(std::memory_order_relaxed) != kRung && MonotonicClock::now() < deadline) {
    if (busy_poll_) continue;
    std::uint32_t quiet = kQuiet;
    state_.compare_exchange_strong(quiet, kWaiterAsleep, std::memory_order_relaxed);
    // The kernel sleeps only while the state is still kWaiterAsleep.
    syscall(SYS_futex, &state_, FUTEX_WAIT_BITSET_PRIVATE, kWaiterAsleep, &until, nullptr, FUTEX_BITSET_MATCH_ANY);
  }
  // Pairs with the release in ring().
  return state_.exchange(kQuiet, std::memory_order_acquire) == kRung;
}

}  // namespace nrphy
