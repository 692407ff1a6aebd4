#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "phy/realtime/host.hpp"

namespace nrphy {

/// DPDK's environment with pinned worker threads. A process can create it once, and queues need it to exist.
class Runtime {
 public:
  enum Thread : int { kPhy, kRadio, kReverse };
  /// From builder 1 on; builder 0 is the PHY thread.
  static constexpr Thread builder(int number) noexcept { return static_cast<Thread>(kReverse + number); }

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
  std::vector<Worker> workers_;
  std::vector<std::string> warnings_;
};

}  // namespace nrphy
