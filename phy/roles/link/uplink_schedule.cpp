#include "phy/roles/link/uplink_schedule.hpp"

#include <utility>

namespace nrphy {

UplinkSchedule::UplinkSchedule(const UeUplinkConfig& config, Hertz downlink_centre, double sample_rate,
                               Listener listener)
    : config_(config),
      downlink_centre_(downlink_centre),
      sample_rate_(sample_rate),
      listener_(std::move(listener)),
      entries_(config.mac_lead_slots) {}

void UplinkSchedule::start(double timing_advance) noexcept { timing_advance_ = timing_advance; }

void UplinkSchedule::stop() noexcept {
  timing_advance_.reset();
  next_to_send_ = std::exchange(last_indicated_, std::nullopt).value_or(next_to_send_ - 1) + 1;
  for (UplinkBurst& entry : entries_) entry.ucis.clear();
}

Verdict UplinkSchedule::add(std::uint64_t slot, const UplinkBurst::Uci& uci) noexcept {
  if (const Verdict verdict = check_slot(slot, next_to_send_, last_indicated_)) return verdict;
  auto& ucis = entry_of(slot).ucis;
  if (ucis.full()) return Refusal{NRPHY_MAC_ERROR_OVERLAP, "the slot has four PUCCHs already"};
  for (const UplinkBurst::Uci& other : ucis) {
    if ((mask_of(other.pucch.symbols) & mask_of(uci.pucch.symbols)) != 0)
      return Refusal{NRPHY_MAC_ERROR_OVERLAP, "the PUCCH shares symbols with an earlier one"};
  }
  ucis.push_back(uci);
  return std::nullopt;
}

void UplinkSchedule::advance(const CellSync& sync, SampleTime now) noexcept {
  if (!timing_advance_) return;
  const double advance = sample_rate_ * (kUplinkAdvanceSeconds + config_.timing_advance + *timing_advance_);
  const auto horizon = static_cast<double>(now + samples_in(config_.lead, sample_rate_));
  // The first slot that starts after the horizon, by the cell's count, which wraps, and then by ours.
  const Slot seen = sync.slot_near(horizon + advance + sync.samples_per_slot() / 2);
  const std::int64_t period = kSfnPeriod * slots_per_frame(seen.scs);
  const std::int64_t least = next_to_send_ - (last_indicated_ ? period / 2 : 0);
  const std::int64_t end = least + ((seen.count - least) % period + period) % period;

  const SsbReport& ssb = sync.ssb();
  const double heard_hz = ssb.offset_hz * (1 + 1e-6 * ssb.clock_ppm.value_or(0));
  const double error_hz = heard_hz - (ssb.nominal.value_or(0_Hz) - downlink_centre_).value();
  for (; next_to_send_ < std::min(end, last_indicated_.value_or(-1) + 1); ++next_to_send_) {
    UplinkBurst& burst = entry_of(next_to_send_);
    if (burst.ucis.empty()) continue;
    burst.slot = {seen.scs, next_to_send_};
    burst.time = std::llround(sync.start_of({seen.scs, seen.count + next_to_send_ - end}) - advance);
    burst.shift_hz = error_hz * config_.carrier.centre.value() / downlink_centre_.value();
    if (burst.time < now || !config_.send(burst)) listener_.drop(next_to_send_);
    burst.ucis.clear();
  }
  next_to_send_ = std::max(next_to_send_, end);

  const std::int64_t last = next_to_send_ + config_.mac_lead_slots - 1;
  for (std::int64_t slot = std::max(last_indicated_.value_or(last - 1) + 1, next_to_send_); slot <= last; ++slot)
    listener_.indicate({seen.scs, slot});
  last_indicated_ = last;
}

}  // namespace nrphy
