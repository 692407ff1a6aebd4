#include "phy/realtime/host.hpp"

#include <fmt/core.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

std::string limit_text(decltype(RLIMIT_RTPRIO) resource, rlim_t unit) {
  rlimit limit{};
  getrlimit(resource, &limit);
  return limit.rlim_cur == RLIM_INFINITY ? "unlimited" : std::to_string(limit.rlim_cur / unit);
}

}  // namespace

std::vector<int> RealtimeConfig::thread_cores() const {
  std::vector<int> all = cores;
  if (all.empty()) {
    const std::vector<int> allowed = allowed_cores();
    all = {allowed.back(), allowed[allowed.size() - std::min<std::size_t>(2, allowed.size())]};
  }
  all.resize(std::max<std::size_t>(all.size(), kUsualThreads), all.back());
  return all;
}

void RealtimeConfig::check_cores() const {
  const std::vector<int> allowed = allowed_cores();
  for (const int core : cores) {
    if (std::ranges::count(allowed, core) == 0)
      throw ConfigError(
          fmt::format("realtime.cores: this process may not run on core {}. Use {}.", core, one_of(allowed)));
  }
  const std::size_t distinct = std::set(cores.begin(), cores.end()).size();
  if (busy_poll && (distinct < std::max<std::size_t>(cores.size(), 2) || allowed.size() <= distinct)) {
    throw ConfigError(
        "realtime.busy_poll: each thread needs a core of its own in realtime.cores, and everything else one more.");
  }
}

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

bool host_has_huge_pages(std::size_t bytes) {
  void* const probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB, -1, 0);
  if (probe == MAP_FAILED) return false;
  munmap(probe, bytes);
  return true;
}

int set_own_priority(int priority) noexcept {
  const sched_param parameter{priority};
  return pthread_setschedparam(pthread_self(), priority > 0 ? SCHED_FIFO : SCHED_OTHER, &parameter);
}

int lock_all_memory() noexcept { return mlockall(MCL_CURRENT | MCL_ONFAULT) == 0 ? 0 : errno; }

std::string describe_priority_refusal(int error, int priority) {
  return fmt::format(
      "SCHED_FIFO was refused ({}). RLIMIT_RTPRIO is {}, and must be {}: set LimitRTPRIO= in the unit or rtprio in "
      "limits.conf, or grant CAP_SYS_NICE. If one of those holds, check the control group's cpu.rt_runtime_us",
      std::strerror(error), limit_text(RLIMIT_RTPRIO, 1), priority);
}

std::string describe_lock_refusal(int error) {
  return fmt::format(
      "locking memory was refused ({}). RLIMIT_MEMLOCK is {} KiB, and must be unlimited: set LimitMEMLOCK=infinity in "
      "the unit or memlock in limits.conf, or grant CAP_IPC_LOCK",
      std::strerror(error), limit_text(RLIMIT_MEMLOCK, 1024));
}

}  // namespace nrphy
