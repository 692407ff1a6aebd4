#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "phy/mac_link/mac_channel.hpp"
#include "phy/mac_link/unix_listener.hpp"

namespace nrphy {

/// Lets one MAC at a time attach, and gives each fresh memory. A control thread calls poll(), one real-time thread
/// calls channel(), and neither ever waits for the other.
class MacServer {
 public:
  /// Replaces any socket at `path`, which its owner and group may then use. Throws std::system_error.
  MacServer(std::string path, const MacLayout& layout);
  /// The real-time thread must have stopped.
  ~MacServer();
  MacServer(const MacServer&) = delete;
  MacServer& operator=(const MacServer&) = delete;

  /// Admits, refuses and drops MACs, without blocking. Returns what happened, for a log.
  std::vector<std::string> poll();
  bool has_mac() const noexcept { return session_ != nullptr; }

  /// The attached MAC, or null. It stays valid until the next call. Real-time safe.
  MacChannel* channel() noexcept;

 private:
  struct Session;
  /// Connected, but yet to say hello.
  struct Caller {
    Descriptor socket;
    std::chrono::steady_clock::time_point deadline;
  };

  void check_session(std::vector<std::string>& news);
  /// Returns whether it is done with the caller.
  bool answer(Caller& caller, std::vector<std::string>& news);
  void admit(Descriptor& socket);

  MacLayout layout_;
  UnixListener listener_;
  std::vector<Caller> callers_;
  std::unique_ptr<Session> session_;
  /// Ended, but perhaps still in use.
  std::vector<std::unique_ptr<Session>> retired_;
  std::uint64_t sessions_ = 0;

  std::atomic<MacChannel*> offered_ = nullptr;
  std::atomic<MacChannel*> in_use_ = nullptr;
};

}  // namespace nrphy
