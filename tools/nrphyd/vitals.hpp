#pragma once

#include "phy/realtime/runtime.hpp"
#include "phy/roles/link/role_link.hpp"
#include "radio/pipeline/pipeline.hpp"
#include "radio/pipeline/reverse_stream.hpp"
#include "tools/common/record.hpp"

namespace nrphy {

/// What a receiver follows.
struct Reception {
  std::optional<int> pci;
  double snr_db = 0;
  double cfo_hz = 0;
};

/// What the control thread knows of a run. A copy may go to any thread, and reads the counters as they are then.
struct Vitals {
  enum class State { kStarting, kTransmitting, kSearching, kReceiving, kStalled, kStopping };

  const Runtime* runtime;
  const Pipeline* pipeline;
  const LinkCounts* link;
  const ReverseStream* uplink;  ///< or null
  std::string_view role;
  std::string radio;

  State state = State::kStarting;
  Duration uptime{};
  bool has_mac = false;
  std::optional<Reception> reception{};
  std::optional<double> measured_rate{};
  /// Of the last second.
  std::string trouble{};
  bool was_late = false;

  std::string_view state_name() const noexcept;
  /// Whether samples flow, and none of the last second was late or lost.
  bool is_on_time() const noexcept;
  std::int64_t uplink_losses() const noexcept { return uplink != nullptr ? uplink->losses() : 0; }

  Record record(std::string_view type) const;
  /// For the end of a run.
  std::string summary() const;
  /// For `systemctl status`.
  std::string headline() const;
  /// For `nrphy status`.
  std::string page() const;
};

}  // namespace nrphy
