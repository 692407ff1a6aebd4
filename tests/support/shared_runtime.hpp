#pragma once

#include "phy/realtime/runtime.hpp"

namespace nrphy {

/// DPDK starts only once in a process. Tests may spin, so they get ordinary scheduling.
inline Runtime& shared_runtime() {
  static const std::vector<int> cores = RealtimeConfig{}.thread_cores();
  static Runtime runtime({.cores = {cores[0], cores[1], cores[1], cores[1], cores[0]}, .priority = 0},
                         std::size_t{32} << 20);
  return runtime;
}

}  // namespace nrphy
