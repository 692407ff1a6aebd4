#pragma once

#include <optional>

#include "config/config.hpp"

namespace nrphy {

struct RunOptions {
  std::optional<Duration> duration;
  bool json = false;
};

/// Opens the radio and runs the role until its time is up, a signal stops it, or the radio fails. Returns the exit
/// status.
int run_daemon(const Config& config, const RunOptions& options);

}  // namespace nrphy
