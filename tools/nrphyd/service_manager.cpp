#include "tools/nrphyd/service_manager.hpp"

#include <fmt/core.h>
#include <systemd/sd-daemon.h>

#include <fstream>

#include "phy/dsp/text.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/stop_signals.hpp"

namespace nrphy {

void notify_systemd(std::string_view assignment) { sd_notify(0, printable(assignment).c_str()); }

StartupWatch::StartupWatch(Duration patience)
    : thread_([this, patience](const std::stop_token& token) { watch(token, patience); }) {}

void StartupWatch::begin(const std::string& step) {
  log_info(step);
  notify_systemd("STATUS=" + step);
  const std::lock_guard lock(mutex_);
  step_ = step;
  changed_.notify_all();
}

void StartupWatch::finish() { thread_ = {}; }

void StartupWatch::watch(const std::stop_token& token, Duration patience) {
  for (std::unique_lock lock(mutex_); !token.stop_requested();) {
    const std::string step = step_;
    if (changed_.wait_for(lock, token, patience, [&] { return step_ != step; }) || token.stop_requested() ||
        step.empty())
      continue;
    log_error(fmt::format("this step has not returned within start_timeout, {}: {}", to_string(patience), step));
    std::_Exit(kExitFailed);
  }
}

BackOff::BackOff(std::filesystem::path file) : file_(std::move(file)) {
  constexpr int kLongestSeconds = 60;
  int seconds = 0;
  std::error_code absent;
  // A run that lasted was no failure to start.
  if (std::filesystem::file_time_type::clock::now() - std::chrono::minutes(5) < last_write_time(file_, absent))
    std::ifstream(file_) >> seconds;
  seconds = std::clamp(seconds, 0, kLongestSeconds);
  std::ofstream(file_) << std::max(1, 2 * seconds);
  if (seconds == 0) return;

  const std::string text = fmt::format("the last run failed; waiting {}s", seconds);
  log_info(text);
  notify_systemd("STATUS=" + text);
  was_stopped_ = wait_for_stop_signal(std::chrono::seconds(seconds));
}

void BackOff::forgive() const {
  std::error_code ignored;
  std::filesystem::remove(file_, ignored);
}

}  // namespace nrphy
