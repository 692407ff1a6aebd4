#include "tools/nrphyd/mac_port.hpp"

#include <thread>

#include "tools/common/log.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr auto kLockstepPatience = 2s;
constexpr int kMostLinesPerSecond = 100;

}  // namespace

MacPort::MacPort(const std::string& path, const MacLayout& layout, bool is_paced, std::uint32_t backlog)
    : server_(path, layout), is_paced_(is_paced), backlog_(backlog) {
  log_info("a MAC can attach at " + path);
}

void MacPort::poll() {
  if (MonotonicClock::now() >= second_ends_) {
    second_ends_ = MonotonicClock::now() + 1s;
    lines_ = 0;
  }
  for (const std::string& line : server_.poll()) {
    if (++lines_ <= kMostLinesPerSecond) log_info(line);
  }
}

MacChannel* MacPort::channel() noexcept {
  MacChannel* channel = server_.channel();
  if (is_paced_) return channel;
  const Instant limit = MonotonicClock::now() + kLockstepPatience;
  for (; channel != nullptr && channel->unread() > backlog_; channel = server_.channel()) {
    has_given_up_ = has_given_up_ || MonotonicClock::now() > limit;
    if (has_given_up_) return channel;
    std::this_thread::sleep_for(50us);
  }
  has_given_up_ = false;
  return channel;
}

}  // namespace nrphy
