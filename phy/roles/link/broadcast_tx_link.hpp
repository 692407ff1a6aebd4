#pragma once

#include "phy/broadcast/gateway.hpp"
#include "phy/roles/link/role_link.hpp"

namespace nrphy {

/// A broadcast transmitter with its end of the link. It queues the MAC's packets, and says how much room is left. Only
/// construction allocates.
class BroadcastTxLink final : public RoleLink {
 public:
  BroadcastTxLink(const broadcast::TransmitterConfig& config, broadcast::GatewayConfig gateway, Hertz centre);

  static MacLayout layout() noexcept { return {NRPHY_MAC_PACKET_PAYLOAD_BYTES, 0, 256}; }

  /// Takes requests, and then writes the samples from `time` on. See take_requests() for `channel`.
  void build(SampleTime time, std::span<Sample> out, MacChannel* channel) noexcept;

 private:
  /// What the MAC has been told of one queue.
  struct Account {
    std::uint64_t offered = 0;
    std::optional<std::uint64_t> told_limit;
  };

  nrphy_mac_param_response parameters() const noexcept override;
  Verdict handle(const nrphy_mac_message& request, std::span<const std::uint8_t> payload) noexcept override;
  void on_start() noexcept override;
  void on_stop() noexcept override {}
  void on_mac_gone() noexcept override { gateway_.use_own_layouts(); }

  Verdict queue(const nrphy_mac_packets& request, std::span<const std::uint8_t> payload) noexcept;
  Verdict change_layout(const nrphy_mac_layout_request& request) noexcept;
  void indicate_queues() noexcept;

  Hertz centre_;
  Hertz sample_rate_;
  broadcast::Gateway gateway_;
  broadcast::Transmitter transmitter_;
  std::map<int, Account> accounts_;
  std::unique_ptr<broadcast::FrameLayout> offered_layout_ = std::make_unique<broadcast::FrameLayout>();
  SampleTime now_ = 0;
  SampleTime next_indications_ = 0;
  SampleTime next_layout_ = 0;
};

}  // namespace nrphy
