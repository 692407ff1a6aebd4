#pragma once

#include "mac_stub/sib1_schedule.hpp"
#include "mac_stub/traffic.hpp"

namespace nrphy {

struct StubOptions {
  CellIdentity identity{{{"001", "01"}}, 1, 1};
  /// The share of the downlink's resource blocks that carries traffic.
  double load = 0;
  McsTable mcs_table = McsTable::k64Qam;
  int mcs = 9;
  /// What the UE is taken to have, for want of an uplink to say so. It sets the aggregation level.
  double snr_db = 0;
};

/// Decides what a gNB sends: SIB1, and numbered traffic around it.
class Scheduler {
 public:
  /// Throws InputError for an MCS that has no code rate.
  Scheduler(const nrphy_mac_param_response& cell, const StubOptions& options);

  /// Fills in a request that is all zeros after its header. Returns whether it has anything to send.
  bool schedule(const nrphy_mac_slot_indication& indication, nrphy_mac_dl_tti_request& request);

  /// Writes the transport block of one of that request's PDSCHs.
  void write_block(const nrphy_mac_pdsch_pdu& pdsch, std::span<std::uint8_t> block);

  const Sib1Schedule& sib1() const noexcept { return sib1_; }
  const TrafficCounts& sent() const noexcept { return sent_; }

 private:
  std::optional<Assignment> place_traffic(const SlotSpace& space);

  nrphy_mac_param_response cell_;
  StubOptions options_;
  Sib1Schedule sib1_;
  TrafficChannel traffic_;
  double owed_rbs_ = 0;
  std::optional<std::uint32_t> run_;
  TrafficCounts sent_;
};

/// Throws InputError unless the options' MCS has a code rate.
void check_mcs(const StubOptions& options);

}  // namespace nrphy
