#pragma once

#include "config/config.hpp"
#include "mac_stub/scheduler.hpp"
#include "phy/dsp/resampler.hpp"

namespace nrphy {

/// What a gNB and the stub MAC would send from SFN 0, slot 0, at the configuration's sample rate.
class DownlinkSource {
 public:
  /// Without `stub` there are only SSBs. Throws ConfigError unless the role is a gNB.
  DownlinkSource(const Config& config, const std::optional<StubOptions>& stub);

  const CellPlan& cell() const noexcept { return role_.cell; }
  double sample_rate() const noexcept { return rate_.value(); }
  /// Why SIB1 is missing where it should be.
  std::vector<std::string> warnings() const {
    return scheduler_ ? scheduler_->sib1().warnings() : std::vector<std::string>{};
  }

  /// About a slot, saturated at full scale, and valid until the next call.
  std::span<const Sample> next();
  std::size_t clipped() const noexcept { return clipped_; }

 private:
  /// The scheduler's requests are checked as the daemon checks them.
  void plan_next_slot();

  GnbRole role_;
  Hertz rate_;
  Gnb gnb_;
  Resampler resampler_;
  std::optional<Scheduler> scheduler_;
  std::vector<std::uint8_t> payload_;
  std::vector<std::uint8_t> blocks_;
  SlotPlan plan_;
  std::int64_t slot_ = 0;
  Samples slot_samples_;
  Samples saturated_;
  std::size_t clipped_ = 0;
};

}  // namespace nrphy
