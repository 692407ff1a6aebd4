#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "phy/dsp/units.hpp"

// What real-time threads ask of their host. None of this needs DPDK.

namespace nrphy {

struct RealtimeConfig {
  /// For the PHY thread, the radio thread and the uplink's, where the last entry serves the rest. Each further one adds
  /// a thread that builds slots. Empty takes the last two that are allowed.
  std::vector<int> cores{};
  /// The PHY threads' SCHED_FIFO priority; the radio thread's is one more, and the uplink's one less.
  /// Zero asks for ordinary scheduling.
  int priority = 50;
  /// How far the PHY runs ahead of the air.
  Duration lead = std::chrono::milliseconds(10);
  /// Whether a missing privilege is an error, and not a warning.
  bool required = false;
  bool busy_poll = false;

  static constexpr int kUsualThreads = 3;
  static constexpr int kMaxBuilders = 8;

  /// The threads that build slots, the PHY thread among them.
  int builders() const noexcept { return 1 + std::max(0, static_cast<int>(cores.size()) - kUsualThreads); }
  /// One for each thread.
  std::vector<int> thread_cores() const;
  /// Throws ConfigError if this process cannot have these cores, which `--check` cannot judge for another host.
  void check_cores() const;
};

/// The cores that this process may run on.
std::vector<int> allowed_cores();

bool host_has_huge_pages(std::size_t bytes);

// Each tries, because even root can be refused. They return 0 or an error number.
/// For the calling thread. Zero is ordinary scheduling.
int set_own_priority(int priority) noexcept;
/// Locks pages as they are touched, which leaves alone the address space that is only reserved.
int lock_all_memory() noexcept;

// What to tell a user after those.
std::string describe_priority_refusal(int error, int priority);
std::string describe_lock_refusal(int error);

}  // namespace nrphy
