#pragma once

#include "config/config.hpp"

namespace nrphy {

struct RunOptions {
  std::string config;
  std::vector<std::string> overrides;
  Document document;  ///< as those two were at the start
  std::optional<Duration> duration;
  bool backs_off = false;
  bool json = false;
};

/// Opens the radio and runs the role until its time is up, a signal stops it, or the radio fails. Returns the exit
/// status.
int run_daemon(const Config& config, const RunOptions& options);

}  // namespace nrphy
