#pragma once

#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <string>
#include <thread>

#include "phy/dsp/units.hpp"

// The daemon's side of being a service. Without systemd, what is told to it goes nowhere.

namespace nrphy {

/// One assignment of sd_notify(3), such as "READY=1".
void notify_systemd(std::string_view assignment);

/// Names each step of starting up, and ends the process if one does not return.
class StartupWatch {
 public:
  explicit StartupWatch(Duration patience);

  void begin(const std::string& step);
  void finish();

 private:
  void watch(const std::stop_token& token, Duration patience);

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::string step_;
  std::jthread thread_;
};

/// Makes each start after a failure wait twice as long as the last, up to a minute. A file counts the failures, so
/// that crashes count too. systemd can do this only from version 254 on.
class BackOff {
 public:
  /// Waits, unless a stop signal comes, and counts this run as failed until forgive().
  explicit BackOff(std::filesystem::path file);

  bool was_stopped() const noexcept { return was_stopped_; }
  void forgive() const;

 private:
  std::filesystem::path file_;
  bool was_stopped_ = false;
};

}  // namespace nrphy
