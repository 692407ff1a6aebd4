#include "mac_stub/broadcast_stub.hpp"

#include <fmt/core.h>

#include <thread>
#include <utility>

#include <algorithm>

#include "phy/broadcast/packets.hpp"
#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

class Filler final : public PacketSource {
 public:
  std::span<const std::uint8_t> peek() override { return packet_; }
  void pop() noexcept override {}

 private:
  std::array<std::uint8_t, broadcast::kFilePacketBytes> packet_{};
};

void check_distinct(const std::vector<ServiceEndpoint>& endpoints, std::string_view option) {
  for (const ServiceEndpoint& endpoint : endpoints) {
    if (std::ranges::count(endpoints, endpoint.service, &ServiceEndpoint::service) > 1)
      throw InputError(fmt::format("{}: service {} is given twice", option, endpoint.service));
  }
}

}  // namespace

BroadcastStub::BroadcastStub(BroadcastStubOptions options, Log info, Log warning)
    : options_(std::move(options)), info_(std::move(info)), warning_(std::move(warning)) {
  check_distinct(options_.inputs, "--input");
  check_distinct(options_.outputs, "--output");
  if (options_.rights.size() > NRPHY_MAC_MAX_SERVICES) throw InputError("--rights: a frame has at most 63 services");
  for (const auto& [service, place] : options_.inputs) feeds_[service].source = open_source(place);
  for (const auto& [service, place] : options_.outputs) sinks_[service] = open_sink(place);
}

void BroadcastStub::attach(nrphy_mac* mac, const nrphy_mac_param_response& parameters) {
  mac_ = mac;
  is_receiver_ = parameters.role == NRPHY_MAC_BROADCAST_RX;
  info_(fmt::format("attached to a broadcast {} at {:g} MHz", is_receiver_ ? "receiver" : "transmitter",
                    static_cast<double>(parameters.centre_hz) / 1e6));
  if (is_receiver_ ? !options_.inputs.empty() : !options_.outputs.empty())
    warning_(is_receiver_ ? "a receiver has no use for --input" : "a transmitter has no use for --output");
  for (auto& [service, feed] : feeds_) feed = {std::move(feed.source), 0, std::nullopt, feed.has_ended};

  if (nrphy_mac_message* const request = is_receiver_ ? nrphy_mac_begin(mac_, NRPHY_MAC_RIGHTS_REQUEST) : nullptr) {
    for (const int service : options_.rights) request->rights.services[request->rights.count++] = service;
    nrphy_mac_send(mac_);
  }
  nrphy_mac_begin(mac_, NRPHY_MAC_START_REQUEST);
  nrphy_mac_send(mac_);
  next_second_ = Clock::now() + (is_receiver_ ? 0s : 1s);
}

void BroadcastStub::note_queue(const nrphy_mac_queue_indication& queue) {
  constexpr std::size_t kSecondsHeld = 2;
  if (options_.fills && !feeds_.contains(queue.service)) feeds_[queue.service].source = std::make_unique<Filler>();
  const auto found = feeds_.find(queue.service);
  if (found == feeds_.end()) return;
  Feed& own = found->second;
  if (!own.limit) info_(fmt::format("service {} carries {:.3f} Mbit/s", queue.service, queue.bit_rate / 1e6));
  own.limit = queue.limit_bytes;
  own.source->limit_backlog(std::max<std::size_t>(kSecondsHeld * queue.bit_rate / 8, 64 << 10));
  feed(queue.service, own);
}

void BroadcastStub::deliver(const nrphy_mac_message& message) {
  const std::uint8_t* body = nrphy_mac_payload(mac_, &message);
  for (const nrphy_mac_packet& packet : std::span(message.packets.packets, message.packets.count)) {
    ServiceCounts& counts = counts_[packet.service];
    counts = {counts.packets + 1, counts.bytes + packet.bytes, counts.lost + packet.lost};
    if (const auto sink = sinks_.find(packet.service); sink != sinks_.end()) sink->second->write({body, packet.bytes});
    body += packet.bytes;
  }
}

void BroadcastStub::handle(const nrphy_mac_message& message) {
  if (message.header.type == NRPHY_MAC_QUEUE_INDICATION) note_queue(message.queue);
  if (message.header.type == NRPHY_MAC_PACKETS_INDICATION) deliver(message);
}

void BroadcastStub::feed(int service, Feed& feed) {
  bool has_begun = false;
  for (std::span<const std::uint8_t> packet; !(packet = feed.source->peek()).empty();) {
    const std::size_t cost = packet.size() + NRPHY_MAC_PACKET_OVERHEAD;
    if (mac_ == nullptr || feed.offered + cost > feed.limit.value_or(0)) break;
    if (!has_begun && nrphy_mac_begin(mac_, NRPHY_MAC_PACKETS_REQUEST) == nullptr) break;
    std::uint8_t* const body =
        nrphy_mac_add_packet(mac_, service, static_cast<std::uint8_t>(broadcast::type_of(packet)), packet.size());
    has_begun = body != nullptr;
    if (body == nullptr) {
      nrphy_mac_send(mac_);
      continue;
    }
    std::ranges::copy(packet, body);
    feed.offered += cost;
    ++counts_[service].packets;
    counts_[service].bytes += std::ssize(packet);
    feed.source->pop();
  }
  if (has_begun) nrphy_mac_send(mac_);
  if (feed.source->has_ended() && !std::exchange(feed.has_ended, true))
    info_(fmt::format("the input of service {} has ended", service));
}

void BroadcastStub::each_second() {
  if (is_receiver_) {
    nrphy_mac_message* const request = options_.speed_kmh ? nrphy_mac_begin(mac_, NRPHY_MAC_SPEED_REQUEST) : nullptr;
    if (request != nullptr) request->speed.kmh = static_cast<float>(*options_.speed_kmh);
    return nrphy_mac_send(mac_);
  }
  const auto is_known = [](const auto& entry) { return entry.second.limit.has_value(); };
  if (std::exchange(has_checked_inputs_, true)) return;
  for (const auto& entry : feeds_) {
    if (!is_known(entry)) warning_(fmt::format("--input: the transmitter has named no service {}", entry.first));
  }
}

void BroadcastStub::pump() {
  for (auto& [service, own] : feeds_) feed(service, own);
  const Clock::time_point now = Clock::now();
  if (now >= next_trickle_) {
    for (const auto& [service, sink] : sinks_) sink->trickle();
    next_trickle_ = now + 1ms;
  }
  if (mac_ == nullptr || now < next_second_) return;
  next_second_ = now + 1s;
  each_second();
}

void BroadcastStub::flush() {
  for (const auto& [service, sink] : sinks_) {
    while (sink->trickle()) std::this_thread::sleep_for(1ms);
  }
}

std::map<int, ServiceCounts> BroadcastStub::counts() const {
  std::map<int, ServiceCounts> counts = counts_;
  for (const auto& [service, own] : feeds_) counts[service].dropped = own.source->dropped();
  return counts;
}

}  // namespace nrphy
