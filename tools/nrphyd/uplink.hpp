#pragma once

#include <memory>

#include "config/config.hpp"
#include "phy/realtime/queues.hpp"
#include "phy/roles/gnb_uplink.hpp"
#include "phy/roles/link/gnb_link.hpp"
#include "phy/roles/link/uplink_schedule.hpp"
#include "radio/pipeline/reverse_rx.hpp"
#include "radio/pipeline/reverse_tx.hpp"

// The uplink of the daemon's two NR roles. A radio that cannot have one is told why in the log, and goes without.
namespace nrphy {

/// The other direction of `forward`, set up for the uplink; or nothing.
std::optional<Radio> open_uplink_radio(const Config& config, const Radio& forward);

/// Runs a step of the uplink's set-up, and logs why if the radio cannot do it.
void try_uplink(const std::function<void()>& step);
void require_clock(const TxStream& stream);

/// Plans go from the PHY thread to the uplink thread, and reports come back.
class GnbUplinkPath {
 public:
  static std::size_t memory_bytes() noexcept;

  GnbUplinkPath(const GnbRole& role, const PipelineConfig& config, RxStream& stream, const TxStream& forward);

  ReverseStream& stream() noexcept { return stream_; }

  /// For the PHY thread.
  GnbLinkConfig::Uplink ends() noexcept;

 private:
  Ring<UplinkPlan> plans_;
  Ring<UciReport> reports_;
  GnbUplink receiver_;
  ReverseRx stream_;
};

/// Bursts go from the PHY thread to the uplink thread.
class UeUplinkPath {
 public:
  static std::size_t memory_bytes() noexcept;

  UeUplinkPath(const UeRole& role, const PipelineConfig& config, TxStream& stream, const RxStream& forward);

  ReverseStream& stream() noexcept { return stream_; }

  // For the PHY thread.
  const UeUplinkConfig& link_config() const noexcept { return link_config_; }
  /// Once the link has taken the samples up to this time.
  void note_progress(SampleTime time) noexcept;

 private:
  ReverseTx stream_;
  Ring<UplinkBurst> bursts_;
  UeUplink transmitter_;
  UeUplinkConfig link_config_;
  SampleTime lead_;
  bool has_new_burst_ = false;
};

}  // namespace nrphy
