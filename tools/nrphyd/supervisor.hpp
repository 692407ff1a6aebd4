#pragma once

#include <functional>
#include <map>
#include <utility>

#include "phy/mac_link/unix_listener.hpp"
#include "tools/nrphyd/instance.hpp"
#include "tools/nrphyd/mac_port.hpp"
#include "tools/nrphyd/metrics.hpp"

namespace nrphy {

enum class Ending { kTimeIsUp, kSignalled, kFailed };

/// The control thread's part in a run. It starts the real-time threads, stops them on a signal, notices when they
/// hang, and tells the log, systemd, `nrphy status` and Prometheus how they fare.
class Supervisor {
 public:
  /// A receiver's: it shows what has come in, and returns what is followed.
  using Poll = std::function<std::optional<Reception>()>;

  /// Locks memory, and logs what the host refused.
  Supervisor(Instance& instance, Runtime& runtime, Pipeline& pipeline, MacPort& port, const LinkCounts& link,
             ReverseStream* uplink = nullptr);
  /// Stops the threads if they still run.
  ~Supervisor();
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;

  /// Launches the threads, and logs the announcement once samples flow. Calls `poll` often until they have finished,
  /// and once more after that. Prints the summary.
  Ending run(std::string announcement, const Poll& poll = {});

 private:
  /// Whether a count has moved. It counts polls, so that a process that was stopped as a whole does not seem hung.
  struct Pulse {
    std::int64_t count = 0;
    int quiet_polls = 0;

    void take(std::int64_t now) noexcept { quiet_polls = std::exchange(count, now) == now ? quiet_polls + 1 : 0; }
  };
  struct Progress {
    Instant time;
    std::int64_t slots = 0;
  };

  /// Stops the uplink once the pipeline has ended.
  bool has_finished();
  void take_signals();
  void take_pulses();
  [[noreturn]] void abandon(std::string_view cause) const;
  void measure_rate();
  void update_vitals(const Poll& poll);
  void answer_status();
  void report_second();
  void print_summary() const;

  Instance& instance_;
  Runtime& runtime_;
  Pipeline& pipeline_;
  MacPort& port_;
  ReverseStream* uplink_;
  Vitals vitals_;
  UnixListener status_socket_;
  std::optional<MetricsServer> metrics_;

  bool launched_ = false;
  bool signalled_ = false;
  std::string announcement_;  ///< until it is made
  Instant started_;
  Instant last_fed_;
  Pulse radio_pulse_;
  Pulse phy_pulse_;
  Pulse uplink_pulse_;
  bool is_stalled_ = false;
  std::optional<Progress> settled_;  ///< once the device's buffers have filled
  /// Each count at the last report, by its words.
  std::map<std::string_view, std::int64_t> reported_;
  int reported_uplink_error_ = 0;
};

}  // namespace nrphy
