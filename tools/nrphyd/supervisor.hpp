#pragma once

#include <functional>
#include <optional>
#include <string>

#include "phy/roles/link/role_link.hpp"
#include "radio/pipeline/pipeline.hpp"
#include "radio/pipeline/reverse_stream.hpp"

namespace nrphy {

enum class Ending { kTimeIsUp, kSignalled, kFailed };

/// The control thread's part in a run: it starts the real-time threads, turns their counters into words, stops them on
/// a signal, and notices when they hang.
class Supervisor {
 public:
  /// Locks memory, and logs what the host refused.
  Supervisor(Runtime& runtime, Pipeline& pipeline, const LinkCounts& link, bool is_paced,
             ReverseStream* uplink = nullptr);
  /// Stops the threads if they still run.
  ~Supervisor();
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;

  /// Launches the threads. The announcement is logged once samples flow.
  void start(std::string announcement);

  /// Calls `poll` often until the threads have finished, and once more after that. Prints the summary.
  Ending watch(const std::function<void()>& poll, bool json);

 private:
  struct Troubles {
    std::array<std::int64_t, kLateCauseNames.size()> late{};
    std::int64_t underflows = 0;
    std::int64_t overflows = 0;
    std::int64_t wild_timestamps = 0;
    std::int64_t clipped = 0;
    std::int64_t late_requests = 0;
    std::int64_t bad_requests = 0;
    std::int64_t uplink_losses = 0;
    int uplink_error = 0;
  };
  struct Progress {
    Instant time;
    std::int64_t slots = 0;
  };

  /// Stops the uplink once the pipeline has ended.
  bool has_finished();
  /// Returns false if the threads have not moved for too long.
  bool note_progress();
  void report_troubles();
  std::optional<double> measured_rate() const;
  void print_summary(bool json) const;

  Runtime& runtime_;
  Pipeline& pipeline_;
  ReverseStream* uplink_;
  const LinkCounts& link_;
  bool is_paced_;
  bool launched_ = false;
  std::string announcement_;
  std::optional<Progress> settled_;  ///< once the device's buffers have filled
  Progress measured_;
  std::int64_t slots_seen_ = 0;
  Instant started_;
  int polls_without_progress_ = 0;
  Troubles reported_;
};

}  // namespace nrphy
