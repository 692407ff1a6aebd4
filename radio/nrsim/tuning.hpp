#pragma once

#include <atomic>

namespace nrphy::nrsim {

/// One direction's settings. A stream fixes its rate when it starts; the rest may change while it runs.
struct Tuning {
  std::atomic<double> rate = 7.68e6;
  std::atomic<double> frequency = 1e9;
  std::atomic<double> gain_db = 0;
};

}  // namespace nrphy::nrsim
