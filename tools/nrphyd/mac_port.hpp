#pragma once

#include "phy/mac_link/mac_server.hpp"
#include "phy/realtime/monotonic_clock.hpp"

namespace nrphy {

/// The daemon's socket for a MAC.
class MacPort {
 public:
  /// In lockstep, time stands still while the MAC has more than `backlog` messages to read, as it does for a radio.
  MacPort(const std::string& path, const MacLayout& layout, bool is_paced, std::uint32_t backlog);

  /// For the control thread. It logs what happens, but not without limit.
  void poll();
  bool has_mac() const noexcept { return server_.has_mac(); }

  /// For the PHY thread, once a slot; see MacServer.
  MacChannel* channel() noexcept;

 private:
  MacServer server_;
  bool is_paced_;
  std::uint32_t backlog_;
  bool has_given_up_ = false;  ///< on a MAC that does not read

  Instant second_ends_;
  int lines_ = 0;
};

}  // namespace nrphy
