#include "tools/common/stop_signals.hpp"

#include <csignal>

namespace nrphy {
namespace {

sigset_t stop_signals() {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGINT);
  sigaddset(&set, SIGTERM);
  return set;
}

}  // namespace

void defer_stop_signals() {
  const sigset_t set = stop_signals();
  pthread_sigmask(SIG_BLOCK, &set, nullptr);
  // A reader that goes away must give an error, and not end the process in mid-stream.
  std::signal(SIGPIPE, SIG_IGN);
}

bool wait_for_stop_signal(Duration time) {
  const sigset_t set = stop_signals();
  const timespec timeout{time.count() / 1'000'000'000, time.count() % 1'000'000'000};
  return sigtimedwait(&set, nullptr, &timeout) > 0;
}

}  // namespace nrphy
