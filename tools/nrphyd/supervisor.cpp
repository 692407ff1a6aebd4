#include "tools/nrphyd/supervisor.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <utility>

#include "radio/stream.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/record.hpp"
#include "tools/common/stop_signals.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPoll = 10ms;
/// Counted in polls, so that a process that was stopped as a whole does not take itself for hung.
constexpr Duration kHangTime = 3s;
constexpr Duration kSettlingTime = 500ms;
constexpr Duration kShortestRateMeasurement = 2s;
constexpr double kRateTolerance = 0.02;

double microseconds(Duration duration) { return 1e6 * seconds_of(duration); }

}  // namespace

Supervisor::Supervisor(Runtime& runtime, Pipeline& pipeline, const LinkCounts& link, bool is_paced,
                       ReverseStream* uplink)
    : runtime_(runtime), pipeline_(pipeline), uplink_(uplink), link_(link), is_paced_(is_paced) {
  if (is_paced) runtime.lock_memory();
  log_warnings(runtime.warnings());
  log_info(fmt::format("PHY thread on core {}, radio thread on core {}; {} scheduling, {} pages",
                       runtime.core(Runtime::kPhy), runtime.core(Runtime::kRadio),
                       runtime.is_realtime() ? "SCHED_FIFO" : "ordinary",
                       runtime.has_huge_pages() ? "huge" : "ordinary"));
}

Supervisor::~Supervisor() {
  if (!launched_) return;
  pipeline_.request_stop();
  if (uplink_ != nullptr) uplink_->request_stop();
  runtime_.join();
}

void Supervisor::start(std::string announcement) {
  announcement_ = std::move(announcement);
  started_ = MonotonicClock::now();
  pipeline_.launch(runtime_);
  launched_ = true;
  if (uplink_ != nullptr) uplink_->launch(runtime_);
}

bool Supervisor::has_finished() {
  if (!pipeline_.has_finished()) return false;
  if (uplink_ != nullptr) uplink_->request_stop();
  return uplink_ == nullptr || uplink_->has_finished();
}

Ending Supervisor::watch(const std::function<void()>& poll, bool json) {
  bool signalled = false;
  for (Instant next_report = started_ + 1s; !has_finished();) {
    if (wait_for_stop_signal(kPoll) && !std::exchange(signalled, true)) {
      log_info("stopping");
      pipeline_.request_stop();
    }
    // In lockstep it is no fault to wait for a peer.
    if (!is_paced_ && !signalled) polls_without_progress_ = 0;
    if (!note_progress()) {
      log_error(fmt::format("the radio has passed no samples for {}: its driver hangs, or the device is gone",
                            to_string(kHangTime)));
      print_summary(json);
      std::_Exit(kExitFailed);  // The thread that hangs cannot be joined.
    }
    poll();
    if (MonotonicClock::now() >= next_report) {
      report_troubles();
      next_report = MonotonicClock::now() + 1s;
    }
  }
  poll();
  report_troubles();
  if (pipeline_.stream_error() != 0) log_error(describe_stream_error(pipeline_.stream_error()));
  print_summary(json);
  if (pipeline_.stream_error() != 0) return Ending::kFailed;
  return signalled ? Ending::kSignalled : Ending::kTimeIsUp;
}

bool Supervisor::note_progress() {
  const Progress now{MonotonicClock::now(), pipeline_.statistics().slots.value()};
  if (now.slots == slots_seen_) return ++polls_without_progress_ < kHangTime / kPoll;
  polls_without_progress_ = 0;
  // The last slots are counted only after the stream has drained, which is no measure of its rate.
  if (settled_ && !pipeline_.has_finished() && now.slots < pipeline_.config().slot_limit) measured_ = now;
  if (!settled_ && now.time - started_ > kSettlingTime) settled_ = now;
  slots_seen_ = now.slots;
  if (!announcement_.empty() && now.slots > pipeline_.statistics().late_slots())
    log_info(std::exchange(announcement_, {}));
  return true;
}

std::optional<double> Supervisor::measured_rate() const {
  if (!is_paced_ || !settled_ || measured_.time - settled_->time < kShortestRateMeasurement) return std::nullopt;
  return static_cast<double>(measured_.slots - settled_->slots) * pipeline_.config().device_slot_length() /
         seconds_of(measured_.time - settled_->time);
}

void Supervisor::report_troubles() {
  const PipelineStatistics& statistics = pipeline_.statistics();
  std::vector<std::string> parts;
  const auto mention = [&](std::int64_t value, std::int64_t& reported, std::string_view what) {
    if (value > reported) parts.push_back(fmt::format("{} {}", value - std::exchange(reported, value), what));
  };
  constexpr std::array<std::string_view, kLateCauseNames.size()> kLate = {
      "slots late because the PHY was too slow", "slots late because the radio was too slow",
      "slots late because the host stalled (raise realtime.lead)"};
  for (std::size_t cause = 0; cause < kLate.size(); ++cause)
    mention(statistics.late_by_cause[cause].value(), reported_.late[cause], kLate[cause]);
  mention(statistics.underflows.value(), reported_.underflows, "underflows");
  mention(statistics.overflows.value(), reported_.overflows, "overflows");
  mention(statistics.wild_timestamps.value(), reported_.wild_timestamps, "wild timestamps ignored");
  mention(statistics.clipped.value(), reported_.clipped,
          "values clipped (raise radio.backoff, or lower radio.rx_gain)");

  mention(link_.late, reported_.late_requests, "requests of the MAC late (raise mac.lead)");
  mention(link_.invalid, reported_.bad_requests, "requests of the MAC refused");

  if (uplink_ != nullptr) {
    mention(uplink_->losses(), reported_.uplink_losses, "losses in the uplink");
    if (const int error = uplink_->stream_error(); std::exchange(reported_.uplink_error, error) != error)
      parts.push_back("the uplink has ended: " + describe_stream_error(error));
  }

  const double expected = pipeline_.config().device_rate;
  if (const double rate = measured_rate().value_or(expected); std::abs(rate / expected - 1) > kRateTolerance) {
    parts.push_back(fmt::format("samples flow at {:.3f} Msps and not {:.3f} (is the link to the radio too slow?)",
                                rate / 1e6, expected / 1e6));
  }
  if (!parts.empty()) log_warning(fmt::format("{}", fmt::join(parts, ", ")));
}

void Supervisor::print_summary(bool json) const {
  const PipelineStatistics& statistics = pipeline_.statistics();
  const double median = microseconds(statistics.phy_time.quantile(0.5));
  const double worst = microseconds(statistics.phy_time.quantile(0.999));
  if (!json) {
    return print_line(
        fmt::format("{} slots, {} late, {} underflows, {} overflows, {} values clipped; PHY work per slot {:.1f} us "
                    "(median), {:.1f} us (99.9%); {} MAC requests, {} late, {} refused; {}real-time",
                    statistics.slots.value(), statistics.late_slots(), statistics.underflows.value(),
                    statistics.overflows.value(), statistics.clipped.value(), median, worst, link_.requests.load(),
                    link_.late.load(), link_.invalid.load(), runtime_.is_realtime() ? "" : "not "));
  }
  Record record("summary");
  record.add("slots", statistics.slots.value()).add("late_slots", statistics.late_slots());
  record.add("underflows", statistics.underflows.value()).add("overflows", statistics.overflows.value());
  record.add("build_us_p50", median, 1).add("build_us_p999", worst, 1).add("realtime", runtime_.is_realtime());
  for (std::size_t cause = 0; cause < kLateCauseNames.size(); ++cause) {
    record.add(std::string("late_") + kLateCauseNames[cause], statistics.late_by_cause[cause].value());
  }
  record.add("clipped", statistics.clipped.value()).add("wild_timestamps", statistics.wild_timestamps.value());
  record.add("mac_requests", link_.requests.load())
      .add("late_mac", link_.late.load())
      .add("mac_refused", link_.invalid.load());
  record.add("uplink", uplink_ != nullptr).add("uplink_losses", uplink_ != nullptr ? uplink_->losses() : 0);
  record.add("sample_rate", pipeline_.config().device_rate);
  if (const std::optional<double> rate = measured_rate()) record.add("measured_sample_rate", *rate);
  print_line(record.json());
}

}  // namespace nrphy
