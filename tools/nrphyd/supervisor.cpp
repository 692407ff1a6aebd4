#include "tools/nrphyd/supervisor.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <utility>

#include "radio/stream.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/stop_signals.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPoll = 10ms;
constexpr Duration kFeedingInterval = 100ms;
/// Longer than any thread sleeps with nothing to do.
constexpr Duration kStallTime = 250ms;
constexpr Duration kHangTime = 3s;
constexpr Duration kSettlingTime = 500ms;
constexpr Duration kShortestRateMeasurement = 2s;
constexpr double kRateTolerance = 0.02;

}  // namespace

Supervisor::Supervisor(Instance& instance, Runtime& runtime, Pipeline& pipeline, MacPort& port, const LinkCounts& link,
                       ReverseStream* uplink)
    : instance_(instance),
      runtime_(runtime),
      pipeline_(pipeline),
      port_(port),
      uplink_(uplink),
      vitals_{&runtime, &pipeline, &link, uplink, instance.config.role_name(), instance.radio.describe()},
      status_socket_(instance.directory.control_socket()) {
  if (instance.radio.is_paced()) runtime.lock_memory();
  log_warnings(runtime.warnings());
  std::vector<int> cores = {runtime.core(Runtime::kPhy)};
  for (int builder = 1; builder < pipeline.builders(); ++builder)
    cores.push_back(runtime.core(Runtime::builder(builder)));
  log_info(fmt::format("PHY thread on core {}, radio thread on core {}; {} scheduling, {} pages",
                       fmt::join(cores, " and "), runtime.core(Runtime::kRadio),
                       runtime.is_realtime() ? "SCHED_FIFO" : "ordinary",
                       runtime.has_huge_pages() ? "huge" : "ordinary"));
  if (!instance.config.metrics_address.empty()) metrics_.emplace(instance.config.metrics_address, vitals_);
}

Supervisor::~Supervisor() {
  if (!launched_) return;
  pipeline_.request_stop();
  if (uplink_ != nullptr) uplink_->request_stop();
  runtime_.join();
}

bool Supervisor::has_finished() {
  if (!pipeline_.has_finished()) return false;
  if (uplink_ != nullptr) uplink_->request_stop();
  return uplink_ == nullptr || uplink_->has_finished();
}

Ending Supervisor::run(std::string announcement, const Poll& poll) {
  instance_.startup.finish();
  announcement_ = std::move(announcement);
  started_ = MonotonicClock::now();
  pipeline_.launch(runtime_);
  launched_ = true;
  if (uplink_ != nullptr) uplink_->launch(runtime_);

  for (Instant next_report = started_ + 1s; !has_finished();) {
    take_signals();
    take_pulses();
    update_vitals(poll);
    if (!announcement_.empty() && vitals_.state != Vitals::State::kStarting) {
      log_info(std::exchange(announcement_, {}));
      notify_systemd("STATUS=" + vitals_.headline());
      notify_systemd("READY=1");
    }
    answer_status();
    if (MonotonicClock::now() < next_report) continue;
    report_second();
    next_report = MonotonicClock::now() + 1s;
  }
  update_vitals(poll);
  report_second();
  if (pipeline_.stream_error() != 0) {
    log_error(describe_stream_error(pipeline_.stream_error()));
    notify_systemd("STATUS=" + describe_stream_error(pipeline_.stream_error()));
  }
  print_summary();
  if (pipeline_.stream_error() != 0) return Ending::kFailed;
  return signalled_ ? Ending::kSignalled : Ending::kTimeIsUp;
}

void Supervisor::take_signals() {
  if (wait_for_stop_signal(kPoll) && !std::exchange(signalled_, true)) {
    log_info("stopping");
    notify_systemd("STOPPING=1");
    pipeline_.request_stop();
  }
  if (!announcement_.empty() || signalled_ || !take_reload_signal()) return;
  notify_systemd("RELOADING=1");
  instance_.reload();
  vitals_.radio = instance_.radio.describe();
  notify_systemd("READY=1");
}

void Supervisor::take_pulses() {
  const PipelineStatistics& statistics = pipeline_.statistics();
  radio_pulse_.take(statistics.slots.value());
  phy_pulse_.take(statistics.phy_slots.value());
  uplink_pulse_.take(uplink_ != nullptr && !uplink_->has_finished() ? uplink_->turns() : uplink_pulse_.count + 1);
  if (radio_pulse_.quiet_polls == 0) measure_rate();

  const int quiet_polls = std::max({radio_pulse_.quiet_polls, phy_pulse_.quiet_polls, uplink_pulse_.quiet_polls});
  is_stalled_ = quiet_polls > kStallTime / kPoll;
  const bool has_advanced = radio_pulse_.quiet_polls == 0 && !is_stalled_;
  if (has_advanced && announcement_.empty() && MonotonicClock::now() - last_fed_ > kFeedingInterval) {
    notify_systemd("WATCHDOG=1");
    last_fed_ = MonotonicClock::now();
  }

  // In lockstep it is no fault to wait for a peer.
  if (!instance_.radio.is_paced() && !signalled_) {
    for (Pulse* pulse : {&radio_pulse_, &phy_pulse_, &uplink_pulse_})
      pulse->quiet_polls = std::min<int>(pulse->quiet_polls, 2 * kStallTime / kPoll);
  } else if (quiet_polls > kHangTime / kPoll) {
    if (radio_pulse_.quiet_polls > kStallTime / kPoll)
      abandon("the radio has passed no samples for 3s: its driver hangs, or the device is gone");
    abandon(phy_pulse_.quiet_polls == quiet_polls
                ? "the PHY thread has finished no slot for 3s: it hangs, or is kept from its core"
                : "the uplink thread has not moved for 3s: its driver hangs, or it is kept from its core");
  }
}

/// A thread that hangs cannot be joined.
void Supervisor::abandon(std::string_view cause) const {
  log_error(cause);
  notify_systemd(fmt::format("STATUS={}", cause));
  print_summary();
  std::_Exit(kExitFailed);
}

void Supervisor::measure_rate() {
  const Progress now{MonotonicClock::now(), radio_pulse_.count};
  if (!settled_ && now.time - started_ > kSettlingTime) settled_ = now;
  // The last slots are counted only after the stream has drained, which is no measure of its rate.
  if (!instance_.radio.is_paced() || !settled_ || now.time - settled_->time < kShortestRateMeasurement ||
      pipeline_.has_finished() || now.slots >= pipeline_.config().slot_limit)
    return;
  vitals_.measured_rate = static_cast<double>(now.slots - settled_->slots) * pipeline_.config().device_slot_length() /
                          seconds_of(now.time - settled_->time);
}

void Supervisor::update_vitals(const Poll& poll) {
  using enum Vitals::State;
  port_.poll();
  vitals_.has_mac = port_.has_mac();
  vitals_.uptime = MonotonicClock::now() - started_;
  if (poll) vitals_.reception = poll();

  const bool has_flowed = phy_pulse_.count > 0 && radio_pulse_.count > pipeline_.statistics().late_slots();
  if (has_flowed || announcement_.empty()) {
    const Vitals::State flowing = !poll ? kTransmitting : (vitals_.reception ? kReceiving : kSearching);
    vitals_.state = signalled_ ? kStopping : (is_stalled_ ? kStalled : flowing);
  }
  if (metrics_) metrics_->update(vitals_);
}

/// One message: a record, and after its line the same for a reader. Nothing is read from the caller.
void Supervisor::answer_status() {
  for (int i = 0; i < UnixListener::kBacklog; ++i) {
    const Descriptor caller = status_socket_.accept();
    if (!caller.is_open()) return;
    const std::string answer =
        vitals_.record("status").add("runtime_dir", instance_.directory.path().string()).json() + "\n" + vitals_.page();
    send(caller.get(), answer.data(), answer.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  }
}

void Supervisor::report_second() {
  const PipelineStatistics& statistics = pipeline_.statistics();
  std::vector<std::string> parts;
  const auto mention = [&](std::int64_t value, std::string_view what) {
    if (const std::int64_t more = value - std::exchange(reported_[what], value); more > 0)
      parts.push_back(fmt::format("{} {}", more, what));
  };
  mention(statistics.late_by_cause[0].value(), "slots late because the PHY was too slow");
  mention(statistics.late_by_cause[1].value(), "slots late because the radio was too slow");
  mention(statistics.late_by_cause[2].value(), "slots late because the host stalled (raise realtime.lead)");
  mention(statistics.underflows.value(), "underflows");
  mention(statistics.overflows.value(), "overflows");
  const double expected = pipeline_.config().device_rate;
  if (const double rate = vitals_.measured_rate.value_or(expected); std::abs(rate / expected - 1) > kRateTolerance) {
    parts.push_back(fmt::format("samples flow at {:.3f} Msps and not {:.3f} (is the link to the radio too slow?)",
                                rate / 1e6, expected / 1e6));
  }
  vitals_.was_late = !parts.empty();

  mention(statistics.wild_timestamps.value(), "wild timestamps ignored");
  mention(statistics.clipped.value(), "values clipped (raise radio.backoff, or lower radio.rx_gain)");
  mention(vitals_.link->late, "requests of the MAC late (raise mac.lead)");
  mention(vitals_.link->invalid, "requests of the MAC refused");
  mention(vitals_.uplink_losses(), "losses in the uplink");
  if (const int error = uplink_ != nullptr ? uplink_->stream_error() : 0;
      std::exchange(reported_uplink_error_, error) != error)
    parts.push_back("the uplink has ended: " + describe_stream_error(error));

  vitals_.trouble = fmt::format("{}", fmt::join(parts, ", "));
  parts.empty() ? log_debug(vitals_.summary()) : log_warning(vitals_.trouble);
  notify_systemd("STATUS=" + vitals_.headline());
}

void Supervisor::print_summary() const {
  print_line(instance_.options.json ? vitals_.record("summary").json() : vitals_.summary());
}

}  // namespace nrphy
