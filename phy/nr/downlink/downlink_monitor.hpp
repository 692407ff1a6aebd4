#pragma once

#include "phy/nr/downlink/cell_sync.hpp"
#include "phy/nr/downlink/reports.hpp"
#include "phy/nr/downlink/slot_receiver.hpp"
#include "phy/nr/pdcch/search_space.hpp"
#include "phy/nr/pdsch/grant.hpp"

namespace nrphy {

/// A search space, and what its DCIs mean.
struct MonitoredSpace {
  SearchSpace space;
  PdcchScrambling scrambling;        ///< its RNTI is unused
  bool scrambles_with_rnti = false;  ///< in a UE-specific space whose CORESET has a scrambling id
  /// Of formats that are only reported. Format 1_0 is always looked for, and followed to its PDSCH.
  FixedVector<int, 2> other_sizes;
  GrantContext grants;
};

struct MonitoredRnti {
  Rnti rnti = 0;
  RntiKind kind = RntiKind::kCell;
};

/// What a UE listens for in the cell that it follows. Resource blocks count from the carrier's first.
struct MonitorConfig {
  /// About three times what TS 38.213 10.1 asks of a UE.
  static constexpr int kMaxDecodesPerSlot = 128;

  int carrier_rbs = 0;
  int ssb_rb = 0;  ///< the one that holds the SSB's lowest subcarrier
  // The SSBs that a PDSCH leaves out.
  std::uint8_t ssb_mask = 0;
  int ssb_period_ms = 20;
  FixedVector<MonitoredSpace, 4> spaces;
  FixedVector<MonitoredRnti, 8> rntis;

  /// The most polar decodes that one slot can need.
  int decodes_per_slot() const noexcept;
};

/// Searches every slot for the configured DCIs, and decodes what they grant, with soft combining in 16 HARQ
/// processes. Only construction allocates.
class DownlinkMonitor {
 public:
  /// It takes transport blocks up to the largest of `carrier_rbs`. `receiver` may serve others between calls.
  DownlinkMonitor(int carrier_rbs, SlotReceiver& receiver, DownlinkHandlers handlers);

  /// Its search spaces must have no problem(). Forgets what the HARQ processes hold.
  void configure(const MonitorConfig& config) noexcept;

  /// Reads the slots that have arrived since the last call. After configure(), it begins with the next to arrive.
  void advance(const SampleHistory& history, const CellSync& sync, BurstCase burst_case) noexcept;

 private:
  static constexpr int kHarqProcesses = 16;

  struct Process {
    SoftBuffer soft;
    Rnti rnti = 0;
    int new_data = -1;
    TransportFormat format{};
  };

  void search(const MonitoredSpace& monitored, int label, Slot slot) noexcept;
  void receive(const FoundDci& found, const Origin& origin, const Reservation& ssbs, Occupancy& read) noexcept;

  SlotReceiver& receiver_;
  DownlinkHandlers handlers_;
  MonitorConfig config_;
  /// The last is for what is never sent again.
  std::vector<Process> processes_;
  std::optional<double> next_;  ///< the position of the first slot that it has not read
};

}  // namespace nrphy
