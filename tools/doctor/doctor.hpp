#pragma once

#include "config/config.hpp"

namespace nrphy {

struct DoctorOptions {
  std::string config;
  std::vector<std::string> overrides;
  std::string radio;
  Duration duration = std::chrono::seconds(2);
  bool transmits = false;
  bool json = false;
};

/// Prints what it finds, and returns the exit status: failure if the configuration cannot run here.
int run_doctor(const DoctorOptions& options);

}  // namespace nrphy
