#include "phy/realtime/runtime.hpp"

#include <fmt/format.h>
#include <sys/prctl.h>

#include <filesystem>
#include <stdexcept>

#include "phy/dsp/text.hpp"
#include "phy/realtime/dpdk.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kMebibyte = 1 << 20;

unsigned lcore_of(Runtime::Thread thread) { return 1 + static_cast<unsigned>(thread); }

/// Keeps what DPDK prints, which matters only if it fails.
class EalLog {
 public:
  EalLog() : stream_(open_memstream(&text_, &size_)) { rte_openlog_stream(stream_); }
  ~EalLog() {
    rte_openlog_stream(stderr);
    if (stream_ != nullptr) std::fclose(stream_);
    std::free(text_);
  }
  EalLog(const EalLog&) = delete;
  EalLog& operator=(const EalLog&) = delete;

  std::string lines() {
    std::fflush(stream_);
    return fmt::format("{}", fmt::join(split({text_, size_}, "\n"), "; "));
  }

 private:
  char* text_ = nullptr;
  std::size_t size_ = 0;
  std::FILE* stream_;
};

int take_priority(void* priority) {
  dpdk_acquired(priority);
  return set_own_priority(*static_cast<const int*>(priority));
}

int set_priority(Runtime::Thread thread, int priority) {
  dpdk_releases(&priority);
  rte_eal_remote_launch(take_priority, &priority, lcore_of(thread));
  return rte_eal_wait_lcore(lcore_of(thread));
}

[[gnu::noinline]] void touch_stack() {
  volatile char stack[256 * 1024];
  for (std::size_t i = 0; i < sizeof stack; i += 4096) stack[i] = 0;
}

}  // namespace

Runtime::Runtime(const RealtimeConfig& config, std::size_t memory_bytes) : required_(config.required) {
  for (const int core : config.thread_cores()) workers_.push_back({core, "nrphy-phy", {}});
  workers_[kRadio].name = "nrphy-radio";
  workers_[kReverse].name = "nrphy-uplink";
  start_eal(memory_bytes);
  if (config.priority > 0) request_priority(config.priority);
}

Runtime::~Runtime() {
  join();
  rte_eal_cleanup();
}

void Runtime::start_eal(std::size_t memory_bytes) {
  // It looks there for VFIO, even when it has no use for it, and takes a missing directory for a failure.
  if (std::error_code error; !std::filesystem::exists("/sys/module", error)) {
    throw std::runtime_error(
        "DPDK cannot start without the directory /sys/module, which some containers lack. An empty one will do");
  }
  // DPDK's own structures and the rounding of pools to pages need some more.
  const std::size_t mebibytes = 2 * (memory_bytes * 5 / 4 / kMebibyte / 2 + 3);
  huge_pages_ = host_has_huge_pages(mebibytes * kMebibyte);
  std::string lcores = fmt::format("--lcores=0@({})", fmt::join(allowed_cores(), ","));
  for (int thread = 0; thread < std::ssize(workers_); ++thread)
    lcores += fmt::format(",{}@{}", lcore_of(Thread{thread}), workers_[thread].core);
  std::vector<std::string> words = {"nrphyd",
                                    "--no-pci",
                                    "--no-telemetry",
                                    "--no-shconf",
                                    "--iova-mode=va",
                                    "--log-level=*:error",
                                    huge_pages_ ? "--in-memory" : "--no-huge",
                                    "-m",
                                    std::to_string(mebibytes),
                                    "--main-lcore=0",
                                    lcores};
  std::vector<char*> arguments;
  arguments.reserve(words.size());
  for (std::string& word : words) arguments.push_back(word.data());

  EalLog log;
  if (rte_eal_init(static_cast<int>(arguments.size()), arguments.data()) < 0) {
    throw std::runtime_error(fmt::format("DPDK did not start with {} MiB of {} on cores {} and {}: {} ({})", mebibytes,
                                         huge_pages_ ? "huge pages" : "ordinary memory", core(kPhy), core(kRadio),
                                         rte_strerror(rte_errno), log.lines()));
  }
}

void Runtime::request_priority(int priority) {
  // Only trying tells: even root is refused in a control group with no real-time budget.
  int error = set_priority(kRadio, priority + 1);
  if (error == 0) error = set_priority(kPhy, priority);
  if (error == 0) error = set_priority(kReverse, std::max(priority - 1, 1));
  for (int thread = builder(1); error == 0 && thread < std::ssize(workers_); ++thread)
    error = set_priority(Thread{thread}, priority);
  is_realtime_ = error == 0;
  if (is_realtime_) return;
  set_priority(kRadio, 0);
  refused(describe_priority_refusal(error, priority + 1));
}

void Runtime::lock_memory() {
  if (const int error = lock_all_memory()) refused(describe_lock_refusal(error));
}

void Runtime::refused(const std::string& message) {
  if (required_) throw std::runtime_error(message + ". With realtime.required: false it runs without");
  warnings_.push_back(message);
}

int Runtime::run_worker(void* worker) noexcept {
  dpdk_acquired(worker);
  const auto& self = *static_cast<const Worker*>(worker);
  touch_stack();
  // Without SCHED_FIFO the kernel would let each wake-up slip by 50 us.
  prctl(PR_SET_TIMERSLACK, 1);
  prctl(PR_SET_NAME, self.name);
  self.work();
  prctl(PR_SET_NAME, "nrphy-idle");
  dpdk_releases(worker);
  return 0;
}

void Runtime::launch(Thread thread, std::function<void()> work) {
  workers_[thread].work = std::move(work);
  dpdk_releases(&workers_[thread]);
  if (rte_eal_remote_launch(run_worker, &workers_[thread], lcore_of(thread)) != 0) {
    throw std::logic_error(fmt::format("{} is still busy", workers_[thread].name));
  }
}

void Runtime::join() noexcept {
  rte_eal_mp_wait_lcore();
  for (Worker& worker : workers_) dpdk_acquired(&worker);
}

}  // namespace nrphy
