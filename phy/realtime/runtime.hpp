#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "phy/dsp/units.hpp"

namespace nrphy {

struct RealtimeConfig {
  /// For the PHY thread, the radio thread and the uplink's; the last entry serves the rest.
  /// Empty takes the last two that are allowed.
  std::vector<int> cores{};
  /// The PHY thread's SCHED_FIFO priority; the radio thread's is one more, and the uplink's one less.
  /// Zero asks for ordinary scheduling.
  int priority = 50;
  /// How far the PHY runs ahead of the air.
  Duration lead = std::chrono::milliseconds(10);
  /// Whether a missing privilege is an error, and not a warning.
  bool required = false;
  bool busy_poll = false;
};

/// The cores that this process may run on.
std::vector<int> allowed_cores();

/// DPDK's environment with three pinned worker threads. A process can create it once, and queues need it to exist.
class Runtime {
 public:
  enum Thread { kPhy, kRadio, kReverse, kThreads };

  /// Reserves `memory_bytes` for queues, in huge pages if the host has enough. Throws std::runtime_error if DPDK
  /// refuses, or if something `required` is missing.
  Runtime(const RealtimeConfig& config, std::size_t memory_bytes);
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

  /// Keeps what is in memory there. Call it once everything is allocated.
  void lock_memory();

  /// Runs `work` on a thread, which is named nrphy-phy, nrphy-radio or nrphy-uplink for as long as that takes.
  void launch(Thread thread, std::function<void()> work);

  /// Waits for the launched work to return.
  void join() noexcept;

  int core(Thread thread) const noexcept { return workers_[thread].core; }
  /// Whether the threads are pinned and run under SCHED_FIFO.
  bool is_realtime() const noexcept { return is_realtime_; }
  bool has_huge_pages() const noexcept { return huge_pages_; }

  /// What the host refused so far, each with the limit to raise.
  const std::vector<std::string>& warnings() const noexcept { return warnings_; }

 private:
  struct Worker {
    int core = 0;
    const char* name = "";
    std::function<void()> work;
  };

  static int run_worker(void* worker) noexcept;
  void start_eal(std::size_t memory_bytes);
  void request_priority(int priority);
  void refused(const std::string& message);

  bool required_;
  bool is_realtime_ = false;
  bool huge_pages_ = false;
  std::array<Worker, kThreads> workers_;
  std::vector<std::string> warnings_;
};

}  // namespace nrphy
