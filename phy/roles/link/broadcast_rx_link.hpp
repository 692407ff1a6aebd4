#pragma once

#include "phy/broadcast/receiver.hpp"
#include "phy/roles/link/role_link.hpp"

namespace nrphy {

/// A broadcast receiver with its end of the link: packets and frames become indications. Only construction allocates.
class BroadcastRxLink final : public RoleLink {
 public:
  using Handler = std::function<void(const broadcast::FrameReport& report)>;

  /// `handler` sees every frame too.
  BroadcastRxLink(const broadcast::ReceiverConfig& config, Handler handler);

  static MacLayout layout() noexcept { return {0, NRPHY_MAC_PACKET_PAYLOAD_BYTES, 256}; }

  /// Takes requests, and then the samples. See take_requests() for `channel`.
  void receive(TimedSamples input, MacChannel* channel) noexcept;

 private:
  nrphy_mac_param_response parameters() const noexcept override;
  Verdict handle(const nrphy_mac_message& request, std::span<const std::uint8_t> payload) noexcept override;
  void on_start() noexcept override {}
  void on_stop() noexcept override {}
  void on_mac_gone() noexcept override;

  void add_packet(int service, broadcast::Packet packet, int lost) noexcept;
  void indicate_packets() noexcept;
  void indicate_frame(const broadcast::FrameReport& report) noexcept;

  double centre_hz_;
  Handler handler_;
  broadcast::Receiver receiver_;
  nrphy_mac_packets batch_{};
  FixedVector<std::uint8_t, NRPHY_MAC_PACKET_PAYLOAD_BYTES> bodies_;
};

}  // namespace nrphy
