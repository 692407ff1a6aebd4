#include "phy/roles/ue.hpp"

#include <algorithm>
#include <utility>

namespace nrphy {
namespace {

static_assert(std::is_trivially_copyable_v<UeEvent>);

/// Input is taken in pieces that leave the history nearly whole.
constexpr std::chrono::milliseconds kLongestPiece(2);

}  // namespace

UeConfig ue_config(const SearchPlan& plan, double sample_rate, double cfo_ppm) {
  UeConfig config;
  config.search.sample_rate = sample_rate;
  config.methods = plan.methods;
  config.carrier_rbs = plan.carrier.resource_blocks;
  for (const SsbLocation& location : plan.locations) {
    config.search.targets.push_back(target_at(location.frequency, location.scs(), plan.carrier.centre, cfo_ppm));
    if (location.scs() == Scs::k30kHz) config.case_at_30khz = location.burst_case;
  }
  return config;
}

Ue::Ue(const UeConfig& config, Handler handler, DataHandler on_data)
    : config_(config),
      handler_(std::move(handler)),
      on_data_(on_data ? std::move(on_data) : [](const DataReport& /*data*/) {}),
      search_({config.search.sample_rate, config.search.targets, config.search.parallel, config.methods.ssb},
              [this](const SsbReport& report) { on_search_result(report); }),
      history_(samples_in(Sib1Reader::kHistory, config.search.sample_rate)),
      slot_receiver_(config.search.sample_rate, config.methods),
      sib1_reader_(config.search.sample_rate, slot_receiver_,
                   {handler_, [this](const DataReport& data) { on_sib1_data(data); }, handler_}),
      monitor_(config.carrier_rbs, slot_receiver_, {handler_, on_data_}) {
  for (const Scs scs : kAllScs) {
    if (!config.track || std::ranges::count(config.search.targets, scs, &SearchTarget::scs) == 0) continue;
    trackers_[static_cast<int>(scs)].emplace(scs, config.search.sample_rate, config.methods.ssb, config.foresees,
                                             [this](const SsbReport& report) { on_ssb(report); });
  }
}

void Ue::on_ssb(const SsbReport& report) noexcept {
  handler_(report);
  sib1_reader_.add(report, config_.case_at_30khz);
}

void Ue::on_search_result(const SsbReport& report) noexcept {
  if (tracking_ != nullptr && report.position > static_cast<double>(tracking_since_) &&
      is_same_cell(report, tracking_->latest()))
    return;
  on_ssb(report);
  const bool may_follow = config_.track && tracking_ == nullptr && config_.choice.allows(report);
  if (may_follow && (!strongest_ || report.power_dbfs > strongest_->power_dbfs)) strongest_ = report;
}

void Ue::on_sib1_data(const DataReport& data) const noexcept {
  on_data_(data);
  if (data.block.empty()) return;
  Sib1Report report{data.origin, {}};
  report.block.resize(data.block.size());
  std::ranges::copy(data.block, report.block.begin());
  handler_(report);
}

void Ue::follow(const SsbReport& report) noexcept {
  tracking_ = &*trackers_[static_cast<int>(report.scs)];
  tracking_->start(report, report.scs == Scs::k15kHz ? BurstCase::kA : config_.case_at_30khz, now_);
  tracking_since_ = now_;
  handler_(CellFound{report});
  if (!config_.keep_searching) search_.flush();
}

void Ue::leave_cell() noexcept {
  if (tracking_ == nullptr) return;
  monitor_.configure({});
  handler_(CellLost{std::exchange(tracking_, nullptr)->latest()});
  search_.progress() = {};
}

void Ue::choose(const CellChoice& choice) noexcept {
  config_.choice = choice;
  if (tracking_ != nullptr && !choice.allows(tracking_->latest())) leave_cell();
}

void Ue::receive_piece(TimedSamples input) noexcept {
  history_.push(input);
  if (tracking_ != nullptr) tracking_->push(input);
  if (tracking_ == nullptr || config_.keep_searching) search_.push(input);
  sib1_reader_.advance(history_);
  if (tracking_ == nullptr) return;
  monitor_.advance(history_, sync(), tracking_->burst_case());
}

void Ue::receive(TimedSamples input) noexcept {
  if (tracking_ != nullptr && (input.time < now_ || tracking_->is_lost(input.time))) leave_cell();
  now_ = input.end();
  const std::size_t step = samples_in(kLongestPiece, config_.search.sample_rate);
  for (std::size_t done = 0; done < input.samples.size(); done += step) {
    receive_piece({input.time + static_cast<SampleTime>(done),
                   input.samples.subspan(done, std::min(step, input.samples.size() - done))});
  }
  if (const std::optional<SsbReport> found = std::exchange(strongest_, std::nullopt)) follow(*found);
  if (config_.track && tracking_ == nullptr && static_cast<double>(progress().samples) >= config_.search.sample_rate) {
    handler_(StillSearching{std::exchange(search_.progress(), {})});
  }
}

void Ue::finish() noexcept {
  search_.flush();
  sib1_reader_.advance(history_, true);
}

}  // namespace nrphy
