#include "tools/common/stop_signals.hpp"

#include <csignal>
#include <cstdlib>

#include "tools/common/log.hpp"
#include "tools/common/program.hpp"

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

std::jthread exit_on_unanswered_stop_signal() {
  return std::jthread([](const std::stop_token& token) {
    constexpr std::chrono::milliseconds kPoll(50);
    for (Duration waiting{}; !token.stop_requested(); std::this_thread::sleep_for(kPoll)) {
      sigset_t pending;
      sigpending(&pending);
      waiting = sigismember(&pending, SIGINT) + sigismember(&pending, SIGTERM) > 0 ? waiting + kPoll : Duration{};
      if (waiting < std::chrono::seconds(3)) continue;
      log_error("stopped while the last step had not returned");
      std::_Exit(kExitFailed);
    }
  });
}

}  // namespace nrphy
