#pragma once

#include <thread>

#include "phy/dsp/units.hpp"

namespace nrphy {

/// Holds back SIGINT and SIGTERM, so that a stream can be ended cleanly. Call it before any thread is started.
void defer_stop_signals();

/// Waits up to `time` for one of them. Returns whether it came.
bool wait_for_stop_signal(Duration time);

/// The same for SIGHUP, but without waiting.
void defer_reload_signal();
bool take_reload_signal();

/// While the result exists, a stop signal that nobody takes within three seconds ends the process, so that a driver
/// which hangs at start-up can be interrupted.
[[nodiscard]] std::jthread exit_on_unanswered_stop_signal();

}  // namespace nrphy
