#include "tools/common/stop_signals.hpp"

#include <csignal>
#include <cstdlib>

#include "tools/common/log.hpp"
#include "tools/common/program.hpp"

namespace nrphy {
namespace {

sigset_t set_of(std::initializer_list<int> signals) {
  sigset_t set;
  sigemptyset(&set);
  for (const int number : signals) sigaddset(&set, number);
  return set;
}

bool wait_for_signal(const sigset_t& set, Duration time) {
  const timespec timeout{time.count() / 1'000'000'000, time.count() % 1'000'000'000};
  return sigtimedwait(&set, nullptr, &timeout) > 0;
}

}  // namespace

void defer_stop_signals() {
  const sigset_t set = set_of({SIGINT, SIGTERM});
  pthread_sigmask(SIG_BLOCK, &set, nullptr);
  // A reader that goes away, or a file that may not grow, must give an error, and not end the process in mid-stream.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

bool wait_for_stop_signal(Duration time) { return wait_for_signal(set_of({SIGINT, SIGTERM}), time); }

void defer_reload_signal() {
  const sigset_t set = set_of({SIGHUP});
  pthread_sigmask(SIG_BLOCK, &set, nullptr);
}

bool take_reload_signal() { return wait_for_signal(set_of({SIGHUP}), {}); }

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
