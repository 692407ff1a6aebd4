#include "phy/roles/link/broadcast_rx_link.hpp"

namespace nrphy {

static_assert(NRPHY_MAC_MAX_SERVICES == broadcast::kMaxServices);
static_assert(NRPHY_MAC_BEYOND_RECEIVER == static_cast<int>(broadcast::Reason::kBeyondReceiver));
static_assert(NRPHY_MAC_SPEED_ASSUMED == static_cast<int>(broadcast::SpeedSource::kAssumed));

BroadcastRxLink::BroadcastRxLink(const broadcast::ReceiverConfig& config, Handler handler)
    : centre_hz_(config.carrier_hz),
      handler_(std::move(handler)),
      receiver_(config, {[this](int service, broadcast::Packet packet, int lost) { add_packet(service, packet, lost); },
                         [this](const broadcast::FrameReport& report) { indicate_frame(report); }}) {}

nrphy_mac_param_response BroadcastRxLink::parameters() const noexcept {
  nrphy_mac_param_response response{};
  response.role = NRPHY_MAC_BROADCAST_RX;
  response.duplex = NRPHY_MAC_DOWNLINK_ONLY;
  response.max_payload_bytes = NRPHY_MAC_PACKET_PAYLOAD_BYTES;
  response.centre_hz = std::llround(centre_hz_);
  return response;
}

void BroadcastRxLink::on_mac_gone() noexcept {
  receiver_.tell_speed(std::nullopt);
  receiver_.grant({});
}

Verdict BroadcastRxLink::handle(const nrphy_mac_message& request, std::span<const std::uint8_t> /*payload*/) noexcept {
  if (request.header.type == NRPHY_MAC_SPEED_REQUEST) {
    const float kmh = request.speed.kmh;
    if (!std::isfinite(kmh)) return out_of_range("the speed is not a number");
    receiver_.tell_speed(kmh >= 0 ? std::optional<double>(kmh) : std::nullopt);
    return std::nullopt;
  }
  if (request.header.type != NRPHY_MAC_RIGHTS_REQUEST) return kOtherRole;
  if (request.rights.count > NRPHY_MAC_MAX_SERVICES) return kTooMany;
  FixedVector<int, broadcast::kMaxServices> rights;
  for (const int service : std::span(request.rights.services, request.rights.count)) rights.push_back(service);
  receiver_.grant(rights);
  return std::nullopt;
}

void BroadcastRxLink::add_packet(int service, broadcast::Packet packet, int lost) noexcept {
  if (!is_running()) return;
  if (batch_.count == NRPHY_MAC_MAX_PACKETS || bodies_.size() + packet.body.size() > bodies_.capacity())
    indicate_packets();
  batch_.packets[batch_.count++] = {static_cast<std::uint16_t>(service), static_cast<std::uint16_t>(packet.body.size()),
                                    static_cast<std::uint16_t>(lost), static_cast<std::uint8_t>(packet.type), 0};
  std::ranges::copy(packet.body, bodies_.end());
  bodies_.resize(bodies_.size() + packet.body.size());
}

void BroadcastRxLink::indicate_packets() noexcept {
  if (batch_.count == 0) return;
  send(NRPHY_MAC_PACKETS_INDICATION, batch_, bodies_);
  batch_ = {};
  bodies_.clear();
}

void BroadcastRxLink::indicate_frame(const broadcast::FrameReport& report) noexcept {
  handler_(report);
  if (!is_running()) return;
  indicate_packets();
  nrphy_mac_frame_indication frame{};
  frame.network = report.network;
  frame.number = report.number;
  frame.snr_db = static_cast<float>(report.snr_db);
  frame.speed_kmh = static_cast<float>(report.speed.kmh.value_or(-1));
  frame.speed_source = static_cast<std::uint8_t>(report.speed.source);
  for (const broadcast::ServiceReport& service : report.services) {
    nrphy_mac_service_state& state = frame.services[frame.count++];
    state.blocks = service.blocks;
    state.good_blocks = service.good_blocks;
    state.service = service.id;
    state.partition = service.partition;
    state.reason = static_cast<std::uint8_t>(service.reason);
    state.programme = service.content.programme;
    state.kind = static_cast<std::uint8_t>(service.content.kind);
    state.quality = service.content.quality;
    state.codec = static_cast<std::uint8_t>(service.content.codec);
  }
  send(NRPHY_MAC_FRAME_INDICATION, frame);
}

void BroadcastRxLink::receive(TimedSamples input, MacChannel* channel) noexcept {
  take_requests(channel);
  receiver_.receive(input);
  indicate_packets();
}

}  // namespace nrphy
