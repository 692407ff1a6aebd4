#include "phy/roles/ue.hpp"

#include <algorithm>
#include <utility>

namespace nrphy {

static_assert(std::is_trivially_copyable_v<UeEvent>);

UeConfig ue_config(const SearchPlan& plan, double sample_rate, double cfo_ppm) {
  UeConfig config;
  config.search.sample_rate = sample_rate;
  for (const SsbLocation& location : plan.locations) {
    config.search.targets.push_back(target_at(location.frequency, location.scs(), plan.carrier.centre, cfo_ppm));
    if (location.scs() == Scs::k30kHz) config.case_at_30khz = location.burst_case;
  }
  return config;
}

Ue::Ue(const UeConfig& config, Handler handler)
    : config_(config),
      handler_(std::move(handler)),
      search_(config.search, [this](const SsbReport& report) { on_search_result(report); }) {
  for (const Scs scs : kAllScs) {
    if (!config.track || std::ranges::count(config.search.targets, scs, &SearchTarget::scs) == 0) continue;
    trackers_[static_cast<int>(scs)].emplace(scs, config.search.sample_rate,
                                             [this](const SsbReport& report) { handler_(report); });
  }
}

void Ue::on_search_result(const SsbReport& report) noexcept {
  if (tracking_ != nullptr && report.position > static_cast<double>(tracking_since_)) {
    const SsbReport& followed = tracking_->latest();
    if (report.pci == followed.pci && std::abs(report.offset_hz - followed.offset_hz) < rb_width(report.scs).value())
      return;
  }
  handler_(report);
  const bool may_follow = config_.track && tracking_ == nullptr && config_.pci.value_or(report.pci) == report.pci;
  if (may_follow && (!strongest_ || report.power_dbfs > strongest_->power_dbfs)) strongest_ = report;
}

void Ue::follow(const SsbReport& report) noexcept {
  tracking_ = &*trackers_[static_cast<int>(report.scs)];
  tracking_->start(report, report.scs == Scs::k15kHz ? BurstCase::kA : config_.case_at_30khz, now_);
  tracking_since_ = now_;
  handler_(CellFound{report});
  if (!config_.keep_searching) search_.flush();
}

void Ue::receive(TimedSamples input) noexcept {
  if (tracking_ != nullptr && (input.time < now_ || tracking_->is_lost(input.time))) {
    handler_(CellLost{std::exchange(tracking_, nullptr)->latest()});
    search_.progress() = {};
  }
  now_ = input.end();
  if (tracking_ != nullptr) tracking_->push(input);
  if (tracking_ == nullptr || config_.keep_searching) search_.push(input);

  if (const std::optional<SsbReport> found = std::exchange(strongest_, std::nullopt)) follow(*found);
  if (config_.track && tracking_ == nullptr && static_cast<double>(progress().samples) >= config_.search.sample_rate) {
    handler_(StillSearching{std::exchange(search_.progress(), {})});
  }
}

}  // namespace nrphy
