#include "radio/nrsim/faults.hpp"

#include <SoapySDR/Errors.h>

#include <thread>

namespace nrphy::nrsim {

bool Faults::fires(std::optional<Duration>& moment, double elapsed_seconds) noexcept {
  if (!moment || elapsed_seconds < seconds_of(*moment)) return false;
  moment.reset();
  return true;
}

int Faults::before_transfer(double elapsed_seconds) noexcept {
  if (fires(options_.stall_at, elapsed_seconds)) std::this_thread::sleep_for(options_.stall);
  if (fires(options_.hang_at, elapsed_seconds)) {
    for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
  }
  unplugged_ = unplugged_ || fires(options_.unplug_at, elapsed_seconds);
  if (unplugged_) return SOAPY_SDR_STREAM_ERROR;
  return options_.timeout_every > 0 && ++calls_ % options_.timeout_every == 0 ? SOAPY_SDR_TIMEOUT : 0;
}

}  // namespace nrphy::nrsim
