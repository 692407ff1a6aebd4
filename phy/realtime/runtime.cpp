#include "phy/realtime/runtime.hpp"

#include <fmt/format.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include <cstring>
#include <stdexcept>

#include "phy/dsp/text.hpp"
#include "phy/realtime/dpdk.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kMebibyte = 1 << 20;

unsigned lcore_of(Runtime::Thread thread) { return 1 + static_cast<unsigned>(thread); }

bool host_has_huge_pages(std::size_t bytes) {
  void* const probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB, -1, 0);
  if (probe == MAP_FAILED) return false;
  munmap(probe, bytes);
  return true;
}

std::string limit_text(decltype(RLIMIT_RTPRIO) resource, rlim_t unit) {
  rlimit limit{};
  getrlimit(resource, &limit);
  return limit.rlim_cur == RLIM_INFINITY ? "unlimited" : std::to_string(limit.rlim_cur / unit);
}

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

/// Returns 0 or an error number.
int set_own_priority(void* priority) {
  dpdk_acquired(priority);
  const sched_param parameter{*static_cast<const int*>(priority)};
  return pthread_setschedparam(pthread_self(), parameter.sched_priority > 0 ? SCHED_FIFO : SCHED_OTHER, &parameter);
}

int set_priority(Runtime::Thread thread, int priority) {
  dpdk_releases(&priority);
  rte_eal_remote_launch(set_own_priority, &priority, lcore_of(thread));
  return rte_eal_wait_lcore(lcore_of(thread));
}

[[gnu::noinline]] void touch_stack() {
  volatile char stack[256 * 1024];
  for (std::size_t i = 0; i < sizeof stack; i += 4096) stack[i] = 0;
}

}  // namespace

std::vector<int> allowed_cores() {
  cpu_set_t set;
  CPU_ZERO(&set);
  sched_getaffinity(0, sizeof set, &set);
  std::vector<int> cores;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &set)) cores.push_back(core);
  }
  return cores;
}

Runtime::Runtime(const RealtimeConfig& config, std::size_t memory_bytes) : required_(config.required) {
  const std::vector<int> allowed = allowed_cores();
  const std::vector<int> cores =
      config.cores.empty()
          ? std::vector{allowed.back(), allowed[allowed.size() - std::min<std::size_t>(2, allowed.size())]}
          : config.cores;
  workers_ = {{{cores.front(), "nrphy-phy", {}},
               {cores[std::min<std::size_t>(1, cores.size() - 1)], "nrphy-radio", {}},
               {cores.back(), "nrphy-uplink", {}}}};
  start_eal(memory_bytes);
  if (config.priority > 0) request_priority(config.priority);
}

Runtime::~Runtime() {
  join();
  rte_eal_cleanup();
}

void Runtime::start_eal(std::size_t memory_bytes) {
  // DPDK's own structures and the rounding of pools to pages need some more.
  const std::size_t mebibytes = 2 * (memory_bytes * 5 / 4 / kMebibyte / 2 + 3);
  huge_pages_ = host_has_huge_pages(mebibytes * kMebibyte);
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
                                    fmt::format("--lcores=0@({}),1@{},2@{},3@{}", fmt::join(allowed_cores(), ","),
                                                core(kPhy), core(kRadio), core(kReverse))};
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
  is_realtime_ = error == 0;
  if (is_realtime_) return;
  set_priority(kRadio, 0);
  refused(
      fmt::format("SCHED_FIFO was refused ({}). RLIMIT_RTPRIO is {}, and must be {}: set LimitRTPRIO= in the unit or "
                  "rtprio in limits.conf, or grant CAP_SYS_NICE. If one of those holds, check the control group's "
                  "cpu.rt_runtime_us",
                  std::strerror(error), limit_text(RLIMIT_RTPRIO, 1), priority + 1));
}

void Runtime::lock_memory() {
  // Buffers were touched when they were made. Locking on fault leaves alone the address space that is only reserved.
  if (mlockall(MCL_CURRENT | MCL_ONFAULT) == 0) return;
  const int error = errno;
  refused(
      fmt::format("locking memory was refused ({}). RLIMIT_MEMLOCK is {} KiB, and must be unlimited: set "
                  "LimitMEMLOCK=infinity in the unit or memlock in limits.conf, or grant CAP_IPC_LOCK",
                  std::strerror(error), limit_text(RLIMIT_MEMLOCK, 1024)));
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
