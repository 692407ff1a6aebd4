#pragma once

#include "phy/mac_link/mac_channel.hpp"
#include "phy/roles/link/refusal.hpp"

namespace nrphy {

/// What any thread may read of a link.
struct LinkCounts {
  std::atomic<std::int64_t> requests = 0;
  std::atomic<std::int64_t> late = 0;
  std::atomic<std::int64_t> invalid = 0;  ///< refused for any other cause
};

/// What the link is like in every role: the two states, the common requests, errors, and a bound on the work. All of it
/// is real-time safe, and for the thread that runs the role.
class RoleLink {
 public:
  virtual ~RoleLink() = default;
  RoleLink(const RoleLink&) = delete;
  RoleLink& operator=(const RoleLink&) = delete;

  const LinkCounts& counts() const noexcept { return counts_; }

 protected:
  RoleLink() = default;

  /// Takes one slot's share of the requests. `channel` is the attached MAC or null, and is in use until the next call.
  void take_requests(MacChannel* channel) noexcept;

  bool is_running() const noexcept { return is_running_; }

  template <typename Message>
  void send(nrphy_mac_type type, const Message& message, std::span<const std::uint8_t> payload = {}) noexcept {
    if (channel_ != nullptr) channel_->send(type, message, payload);
  }

  void refuse(std::uint16_t request_type, std::uint64_t slot, const Refusal& refusal) noexcept;

  static constexpr Refusal kOtherRole{NRPHY_MAC_ERROR_STATE, "this request is for another role"};

 private:
  virtual nrphy_mac_param_response parameters() const noexcept = 0;
  /// Any request but PARAM, START and STOP. Its size has been checked.
  virtual Verdict handle(const nrphy_mac_message& request, std::span<const std::uint8_t> payload) noexcept = 0;
  virtual void on_start() noexcept = 0;
  virtual void on_stop() noexcept = 0;
  /// Undoes what the MAC configured.
  virtual void on_mac_gone() noexcept = 0;

  Verdict dispatch(const nrphy_mac_message& request) noexcept;

  MacChannel* channel_ = nullptr;
  std::optional<std::uint64_t> mac_id_;
  bool is_running_ = false;
  LinkCounts counts_;
};

}  // namespace nrphy
