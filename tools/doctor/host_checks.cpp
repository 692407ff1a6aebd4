#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <fstream>
#include <future>
#include <set>
#include <thread>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "phy/realtime/monotonic_clock.hpp"
#include "tools/doctor/diagnosis.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;
using enum Diagnosis::Grade;

std::string first_line_of(const std::string& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

std::string limits_remedy(const std::string& limit) {
  return fmt::format("echo \"$USER - {}\" | sudo tee -a /etc/security/limits.d/nrphy.conf   # and log in again", limit);
}

Diagnosis check_scheduling(const RealtimeConfig& realtime) {
  if (realtime.priority == 0)
    return {"scheduling", kAdvice, "realtime.priority is 0", "nrphyd --set realtime.priority=50 ..."};
  const int highest = realtime.priority + 1;
  const int error = std::async(std::launch::async, set_own_priority, highest).get();
  if (error == 0) return {"scheduling", kGood, fmt::format("SCHED_FIFO is granted at priority {}", highest)};
  return {"scheduling", realtime.required ? kProblem : kAdvice, describe_priority_refusal(error, highest),
          limits_remedy(fmt::format("rtprio {}", highest))};
}

Diagnosis check_locking(const RealtimeConfig& realtime) {
  // The limit counts address space, of which a daemon has about this much more.
  constexpr std::size_t kDaemonBytes = std::size_t{1} << 30;
  void* const space = mmap(nullptr, kDaemonBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  const int error = lock_all_memory();
  munlockall();
  if (space != MAP_FAILED) munmap(space, kDaemonBytes);
  if (error == 0) return {"memory_lock", kGood, "memory can be locked"};
  return {"memory_lock", realtime.required ? kProblem : kAdvice, describe_lock_refusal(error),
          limits_remedy("memlock unlimited")};
}

Diagnosis check_huge_pages() {
  if (host_has_huge_pages(64 << 20)) return {"hugepages", kGood, "64 MiB are free"};
  return {"hugepages", kAdvice, "fewer than 64 MiB are free, so ordinary pages are used",
          "sudo sysctl vm.nr_hugepages=64"};
}

Diagnosis check_governor(const std::set<int>& cores) {
  std::set<std::string> governors;
  for (const int core : cores)
    governors.insert(first_line_of(fmt::format("/sys/devices/system/cpu/cpu{}/cpufreq/scaling_governor", core)));
  governors.erase("");
  if (governors.empty()) return {"governor", kGood, "this system does not set the cores' frequency"};
  if (governors == std::set<std::string>{"performance"}) return {"governor", kGood, "performance"};
  return {"governor", kAdvice, fmt::format("{} lets the cores slow down between slots", fmt::join(governors, " and ")),
          "echo performance | sudo tee /sys/devices/system/cpu/cpu*/cpufreq/scaling_governor"};
}

Diagnosis check_isolation(const std::set<int>& cores) {
  std::set<int> shared = cores;
  for (const std::string& range : split(first_line_of("/sys/devices/system/cpu/isolated"), ",")) {
    const std::vector<std::string> ends = split(range, "-");
    std::erase_if(shared,
                  [&](int core) { return core >= parse_integer(ends.front()) && core <= parse_integer(ends.back()); });
  }
  const std::string list = fmt::format("{}", fmt::join(cores, ","));
  if (shared.empty()) return {"isolation", kGood, "cores " + list + " are isolated"};
  if (static_cast<std::size_t>(sysconf(_SC_NPROCESSORS_ONLN)) <= cores.size())
    return {"isolation", kAdvice,
            "the daemon uses every core, so none can be isolated; a longer lead makes up for that"};
  return {"isolation", kAdvice, fmt::format("other programs may run on core {}", fmt::join(shared, " and ")),
          fmt::format("echo 'GRUB_CMDLINE_LINUX=\"$GRUB_CMDLINE_LINUX isolcpus={0} nohz_full={0}\"' | sudo tee "
                      "/etc/default/grub.d/nrphy.cfg && sudo update-grub   # then reboot, and set realtime.cores",
                      list)};
}

/// Sleeps from slot to slot, as the daemon's threads do.
Duration worst_wake_up(int core, int priority, Duration time) {
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(core, &set);
  sched_setaffinity(0, sizeof set, &set);
  set_own_priority(priority);
  prctl(PR_SET_TIMERSLACK, 1);
  Duration worst{};
  for (const Instant end = MonotonicClock::now() + time; MonotonicClock::now() < end;) {
    const Instant due = MonotonicClock::now() + 500us;
    std::this_thread::sleep_until(due);
    worst = std::max<Duration>(worst, MonotonicClock::now() - due);
  }
  return worst;
}

void check_jitter(const RealtimeConfig& realtime, const std::set<int>& cores, Duration time,
                  const DiagnosisHandler& report) {
  std::vector<std::future<Duration>> runs;
  runs.reserve(cores.size());
  for (const int core : cores)
    runs.push_back(std::async(std::launch::async, worst_wake_up, core, realtime.priority, time));
  Duration worst{};
  for (auto& run : runs) worst = std::max(worst, run.get());
  report({"jitter", worst < 200us ? kGood : kAdvice,
          fmt::format("in {}, a thread woke up to {:.0f} us late", to_string(time), 1e6 * seconds_of(worst))});

  // A slot passes through two threads, a short look misses the rare stalls, and the work itself takes time.
  const Duration lead = std::min<Duration>(std::chrono::ceil<std::chrono::milliseconds>(4 * worst + 1ms), 200ms);
  const std::string text =
      fmt::format("{} or more is recommended; it is {}", to_string(lead), to_string(realtime.lead));
  if (realtime.lead >= lead) return report({"lead", kGood, text});
  report({"lead", kAdvice, text, "nrphyd --set realtime.lead=" + to_string(lead) + " ..."});
}

}  // namespace

void examine_host(const RealtimeConfig& realtime, Duration jitter_time, const DiagnosisHandler& report) {
  try {
    realtime.check_cores();
  } catch (const ConfigError& error) {
    report({"cores", kProblem, error.what(), "nrphyd --set realtime.cores=auto --set realtime.busy_poll=false ..."});
  }
  const std::vector<int> listed = realtime.thread_cores();
  const std::set<int> cores(listed.begin(), listed.end());
  report(check_scheduling(realtime));
  report(check_locking(realtime));
  report(check_huge_pages());
  report(check_governor(cores));
  report(check_isolation(cores));
  check_jitter(realtime, cores, jitter_time, report);
}

}  // namespace nrphy
