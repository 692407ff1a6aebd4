#pragma once

#include <functional>

#include "phy/nr/downlink/cell_sync.hpp"
#include "phy/roles/link/refusal.hpp"
#include "phy/roles/ue_uplink.hpp"

namespace nrphy {

struct UeUplinkConfig {
  Carrier carrier;  ///< from Carrier::uplink()
  /// How far ahead of the samples that were heard a slot is handed over.
  Duration lead{};
  /// How many slots before that the MAC is told of it.
  int mac_lead_slots = 1;
  double timing_advance = 0;  ///< in seconds, beside the standard's fixed part
  /// Takes bursts in the order of their time. Returns false if it has no room.
  std::function<bool(const UplinkBurst&)> send;

  int lead_slots() const noexcept {
    return mac_lead_slots + static_cast<int>(std::ceil(seconds_of(lead) / slot_seconds(carrier.scs)));
  }
};

/// Numbers a UE's uplink slots by the cell that it follows, and keeps the MAC's requests until each is due. Only
/// construction allocates.
class UplinkSchedule {
 public:
  struct Listener {
    std::function<void(Slot)> indicate;
    /// A slot that had requests could not be sent.
    std::function<void(std::int64_t)> drop;
  };

  UplinkSchedule(const UeUplinkConfig& config, Hertz downlink_centre, double sample_rate, Listener listener);

  const UeUplinkConfig& config() const noexcept { return config_; }

  /// With a timing advance on top of the configured one.
  void start(double timing_advance) noexcept;
  void stop() noexcept;
  bool is_started() const noexcept { return timing_advance_.has_value(); }

  Verdict add(std::uint64_t slot, const UplinkBurst::Uci& uci) noexcept;

  /// Once the receive stream has reached `now`.
  void advance(const CellSync& sync, SampleTime now) noexcept;

 private:
  UplinkBurst& entry_of(std::uint64_t slot) noexcept { return entries_[slot % entries_.size()]; }

  UeUplinkConfig config_;
  Hertz downlink_centre_;
  double sample_rate_;
  Listener listener_;
  std::vector<UplinkBurst> entries_;
  std::optional<double> timing_advance_;
  // Requests may be for the slots from the one to the other. They count on from any cell before, and never wrap.
  std::int64_t next_to_send_ = 0;
  std::optional<std::int64_t> last_indicated_;
};

}  // namespace nrphy
