#pragma once

#include <nrphy/mac.h>

#include <chrono>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "mac_stub/endpoints.hpp"

namespace nrphy {

struct BroadcastStubOptions {
  std::vector<ServiceEndpoint> inputs;
  std::vector<ServiceEndpoint> outputs;
  /// Told to a receiver each second, as a satellite receiver would.
  std::optional<double> speed_kmh;
  std::vector<int> rights;
  /// Fills every service that has no input with packets of no meaning.
  bool fills = false;
};

struct ServiceCounts {
  std::int64_t packets = 0;
  std::int64_t bytes = 0;
  std::int64_t lost = 0;     ///< on the air
  std::int64_t dropped = 0;  ///< at the input, for being above the service's rate or too long
};

/// The reference MAC's part for the two broadcast roles. It speaks through the public client library alone.
class BroadcastStub {
 public:
  using Log = std::function<void(const std::string&)>;

  /// Opens the inputs and outputs, and throws InputError if it cannot.
  BroadcastStub(BroadcastStubOptions options, Log info, Log warning);

  /// With a PHY that has given its parameters, and stays connected until detach().
  void attach(nrphy_mac* mac, const nrphy_mac_param_response& parameters);
  void detach() noexcept { mac_ = nullptr; }
  void handle(const nrphy_mac_message& message);

  /// Moves what can be moved. Call it about every millisecond.
  void pump();
  /// Sends what is still waiting for its UDP port.
  void flush();

  /// By service, over all the PHYs that it has been attached to.
  std::map<int, ServiceCounts> counts() const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Feed {
    std::unique_ptr<PacketSource> source;
    std::uint64_t offered = 0;
    std::optional<std::uint64_t> limit{};
    bool has_ended = false;
  };

  void note_queue(const nrphy_mac_queue_indication& queue);
  void deliver(const nrphy_mac_message& message);
  void feed(int service, Feed& feed);
  void each_second();

  BroadcastStubOptions options_;
  Log info_;
  Log warning_;
  std::map<int, Feed> feeds_;
  std::map<int, std::unique_ptr<PacketSink>> sinks_;
  std::map<int, ServiceCounts> counts_;

  nrphy_mac* mac_ = nullptr;
  bool is_receiver_ = false;
  bool has_checked_inputs_ = false;
  Clock::time_point next_second_;
  Clock::time_point next_trickle_;
};

}  // namespace nrphy
