#pragma once

#include <chrono>

namespace nrphy {

/// CLOCK_MONOTONIC. It only paces threads and measures them: the radio's sample count tells the time.
using MonotonicClock = std::chrono::steady_clock;
using Instant = MonotonicClock::time_point;

}  // namespace nrphy
