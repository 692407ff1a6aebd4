#include "phy/roles/link/broadcast_tx_link.hpp"

#include <utility>

#include "phy/broadcast/planner.hpp"

namespace nrphy {

static_assert(NRPHY_MAC_MAX_PACKET_BYTES == broadcast::kMaxPacketBytes);
static_assert(NRPHY_MAC_PACKET_OVERHEAD == broadcast::kPacketOverhead);

BroadcastTxLink::BroadcastTxLink(const broadcast::TransmitterConfig& config, broadcast::GatewayConfig gateway,
                                 Hertz centre)
    : centre_(centre),
      sample_rate_(config.sample_rate),
      gateway_(std::move(gateway)),
      transmitter_(config, gateway_.layout(), gateway_) {
  for (const auto& [service, queue] : gateway_.queues()) accounts_[service] = {};
}

nrphy_mac_param_response BroadcastTxLink::parameters() const noexcept {
  nrphy_mac_param_response response{};
  response.role = NRPHY_MAC_BROADCAST_TX;
  response.duplex = NRPHY_MAC_DOWNLINK_ONLY;
  response.max_payload_bytes = NRPHY_MAC_PACKET_PAYLOAD_BYTES;
  response.centre_hz = centre_.count();
  return response;
}

void BroadcastTxLink::on_start() noexcept {
  for (auto& [service, account] : accounts_) account = {};
  next_indications_ = 0;
}

Verdict BroadcastTxLink::queue(const nrphy_mac_packets& request, std::span<const std::uint8_t> payload) noexcept {
  if (!is_running()) return Refusal{NRPHY_MAC_ERROR_STATE, "the link is not started"};
  if (request.count > NRPHY_MAC_MAX_PACKETS) return kTooMany;
  Verdict verdict;
  for (int i = 0; i < request.count; ++i) {
    const nrphy_mac_packet& packet = request.packets[i];
    if (packet.bytes > payload.size())
      return Refusal{NRPHY_MAC_ERROR_MALFORMED, "the packet lies beyond the payload", i};
    const std::span<const std::uint8_t> body = payload.first(packet.bytes);
    payload = payload.subspan(packet.bytes);

    broadcast::PacketQueue* const queue = gateway_.queue_of(packet.service);
    if (queue != nullptr) accounts_.find(packet.service)->second.offered += packet.bytes + broadcast::kPacketOverhead;
    if (queue != nullptr && queue->push({static_cast<broadcast::PacketType>(packet.type), body})) continue;
    if (verdict) continue;
    verdict = Refusal{NRPHY_MAC_ERROR_NO_ROOM, "the service's queue is full: its input is above its rate", i};
    if (body.empty() || body.size() > broadcast::kMaxPacketBytes)
      verdict = out_of_range("a packet has 1 to 9000 bytes", i);
    if (queue == nullptr) verdict = out_of_range("there is no such service", i);
  }
  return verdict;
}

Verdict BroadcastTxLink::change_layout(const nrphy_mac_layout_request& request) noexcept {
  if (request.bytes > sizeof request.control) return kTooMany;
  if (request.bytes == 0) {
    gateway_.use_own_layouts();
    return std::nullopt;
  }
  // Checking a layout takes time in proportion to its frame, which bounds what a MAC can cost.
  if (now_ < next_layout_)
    return Refusal{NRPHY_MAC_ERROR_STATE, "only one layout is taken a frame, and none for 100 ms after a bad one"};
  next_layout_ = now_ + sample_rate_.count() / 10;

  broadcast::ControlData control{.size = 8 * request.bytes};
  pack_bytes({request.control, request.bytes}, control.bits);
  auto problem = parse_control(control, gateway_.layout().preamble, *offered_layout_);
  if (!problem) problem = find_rate_problem(*offered_layout_, sample_rate_.value());
  if (!problem) problem = gateway_.use_layout(*offered_layout_);
  if (problem) return out_of_range(problem->cause, problem->service >= 0 ? problem->service : problem->partition);
  next_layout_ = transmitter_.frame_end();
  return std::nullopt;
}

Verdict BroadcastTxLink::handle(const nrphy_mac_message& request, std::span<const std::uint8_t> payload) noexcept {
  if (request.header.type == NRPHY_MAC_PACKETS_REQUEST) return queue(request.packets, payload);
  return request.header.type == NRPHY_MAC_LAYOUT_REQUEST ? change_layout(request.layout) : kOtherRole;
}

void BroadcastTxLink::indicate_queues() noexcept {
  for (auto& [id, account] : accounts_) {
    const broadcast::PacketQueue& queue = *gateway_.queue_of(id);
    const std::uint64_t limit = account.offered + queue.room();
    if (std::exchange(account.told_limit, limit) == limit) continue;
    const broadcast::Service* const service = gateway_.layout().service(id);
    nrphy_mac_queue_indication indication{};
    indication.limit_bytes = limit;
    indication.queued_bytes = queue.queued();
    indication.bit_rate = service != nullptr ? std::lround(net_bit_rate(*service, gateway_.layout())) : 0;
    indication.service = id;
    send(NRPHY_MAC_QUEUE_INDICATION, indication);
  }
}

void BroadcastTxLink::build(SampleTime time, std::span<Sample> out, MacChannel* channel) noexcept {
  now_ = time;
  take_requests(channel);
  transmitter_.build(time, out);
  if (!is_running() || time < next_indications_) return;
  next_indications_ = time + sample_rate_.count() / broadcast::kStepsPerSecond;
  indicate_queues();
}

}  // namespace nrphy
