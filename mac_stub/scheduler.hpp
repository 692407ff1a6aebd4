#pragma once

#include "mac_stub/link_adapter.hpp"
#include "mac_stub/retransmitter.hpp"
#include "mac_stub/sib1_schedule.hpp"
#include "mac_stub/traffic.hpp"

namespace nrphy {

struct StubOptions {
  CellIdentity identity{{{"001", "01"}}, 1, 1};
  /// The share of the downlink's resource blocks that carries traffic.
  double load = 0;
  McsTable mcs_table = McsTable::k64Qam;
  /// Without one it follows the UE's reports.
  std::optional<int> mcs{};
  /// What the UE is taken to have until it reports. It sets the aggregation level.
  double snr_db = 0;
  /// The traffic ends after this many.
  std::int64_t blocks = std::numeric_limits<std::int64_t>::max();
  /// The size of test UCI, which the UE sends and the gNB checks.
  std::optional<int> uci_bits{};
};

/// What a gNB has heard from its UE.
struct UplinkCounts {
  std::int64_t reports = 0;
  Retransmitter::Counts blocks;
  // Of test UCI.
  std::int64_t uci_good = 0;
  std::int64_t uci_failed = 0;
  std::int64_t uci_silent = 0;
  std::int64_t uci_corrupt = 0;
  // The latest.
  double snr_db = 0;
  double timing_offset_us = 0;
  int mcs = 0;
  int aggregation_level = 0;
};

/// Decides what a gNB sends, and what it listens for: SIB1, numbered traffic around it, and the UE's answers.
class Scheduler {
 public:
  /// Throws InputError for an MCS that has no code rate, or test UCI that does not fit.
  Scheduler(const nrphy_mac_param_response& cell, const StubOptions& options);

  /// Both fill in a request that is all zeros after its header, and return whether it has any PDU.
  bool schedule(const nrphy_mac_slot_indication& indication, nrphy_mac_dl_tti_request& request);
  bool listen(const nrphy_mac_slot_indication& indication, nrphy_mac_ul_tti_request& request) const;

  /// Writes the transport block of one of the last DL_TTI request's PDSCHs.
  void write_block(const nrphy_mac_pdsch_pdu& pdsch, std::span<std::uint8_t> block);

  void take(const nrphy_mac_uci_indication& uci);

  const Sib1Schedule& sib1() const noexcept { return sib1_; }
  /// Each block once.
  const TrafficCounts& sent() const noexcept { return sent_; }
  const UplinkCounts& heard() const noexcept { return heard_; }

 private:
  std::optional<Assignment> place_traffic(const SlotSpace& space, std::int64_t slot);
  /// A block that waits to be sent again and fits, or else a new one.
  std::optional<Retransmitter::Block> next_block(const SlotSpace& space, const Pdcch& pdcch);

  nrphy_mac_param_response cell_;
  StubOptions options_;
  Sib1Schedule sib1_;
  TrafficChannel traffic_;
  UplinkChannel uplink_;
  std::optional<Pucch> test_;
  Retransmitter retransmitter_;
  LinkAdapter adapter_;
  double owed_rbs_ = 0;
  std::optional<std::uint32_t> run_;
  std::uint32_t sequence_ = 0;  ///< of the block that was placed last
  TrafficCounts sent_;
  UplinkCounts heard_;
};

/// Throws InputError unless the options' MCS has a code rate.
void check_mcs(const StubOptions& options);

}  // namespace nrphy
