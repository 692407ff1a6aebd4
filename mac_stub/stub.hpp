#pragma once

#include <nrphy/mac.h>

#include <functional>
#include <memory>

#include "mac_stub/reporter.hpp"
#include "mac_stub/scheduler.hpp"
#include "phy/nr/ssb/mib.hpp"

namespace nrphy {

/// Over all the PHYs that a stub has been attached to.
struct StubCounts {
  TrafficCounts traffic;  ///< sent, or received
  double seconds = 0;     ///< of radio time, for a UE from the first block on
  std::int64_t crc_failures = 0;
  std::int64_t sib1s = 0;
  std::int64_t errors = 0;         ///< ERROR indications
  std::int64_t lost_messages = 0;  ///< that did not fit a ring
};

struct StubListener {
  std::function<void(const std::string&)> info;
  std::function<void(const std::string&)> warning;
  /// A UE's first SIB1 of a cell, and each that differs from the one before.
  std::function<void(Pci, const nrphy_mac_rx_data_indication&, std::span<const std::uint8_t>)> sib1;
};

/// The reference MAC, for whichever role it finds. It speaks through the public client library alone.
class Stub {
 public:
  Stub(StubOptions options, StubListener listener) : options_(std::move(options)), listener_(std::move(listener)) {}

  /// Begins afresh with a PHY, which must stay connected for as long as handle() is called.
  void attach(nrphy_mac* mac);
  void handle(const nrphy_mac_message& message);

  /// Of the last PHY, once it has said.
  std::optional<nrphy_mac_role> role() const noexcept { return role_; }
  /// Those are left to a BroadcastStub.
  bool has_broadcast_role() const noexcept { return role_ >= NRPHY_MAC_BROADCAST_TX; }
  const StubCounts& counts() const noexcept { return counts_; }
  /// What the last PHY has heard, if it is a gNB.
  const UplinkCounts* heard() const noexcept { return scheduler_ ? &scheduler_->heard() : nullptr; }
  /// The cause of the last ERROR indication.
  const std::string& last_error() const noexcept { return last_error_; }

 private:
  nrphy_mac_message* begin(nrphy_mac_type type);
  void start(const nrphy_mac_param_response& parameters);
  void schedule(const nrphy_mac_slot_indication& indication);
  void listen(const nrphy_mac_slot_indication& indication);
  void start_uplink(const ServingCell& cell, const Sib1Duplex& duplex);
  void report(const nrphy_mac_slot_indication& indication);
  void change_cell(const nrphy_mac_cell_indication& cell);
  void read_sib1(const nrphy_mac_rx_data_indication& data, std::span<const std::uint8_t> block);
  void listen_for_traffic(const ServingCell& cell);
  void read_traffic(const nrphy_mac_rx_data_indication& data, std::span<const std::uint8_t> block);

  StubOptions options_;
  StubListener listener_;
  nrphy_mac* mac_ = nullptr;
  std::optional<nrphy_mac_role> role_;
  StubCounts counts_;
  std::string last_error_;

  nrphy_mac_param_response phy_{};
  Scs scs_ = Scs::k15kHz;

  // gNB
  std::optional<Scheduler> scheduler_;

  // UE
  Methods methods_;
  Pci pci_;
  Mib mib_;
  Hertz ssb_frequency_;
  Scs ssb_scs_ = Scs::k15kHz;
  std::optional<Reporter> reporter_;
  std::vector<std::uint8_t> sib1_;
  TrafficChecker checker_;
  std::optional<int> last_slot_;  ///< of the SFN period
};

}  // namespace nrphy
