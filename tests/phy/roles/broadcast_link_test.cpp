#include "phy/roles/link/broadcast_rx_link.hpp"
#include "phy/roles/link/broadcast_tx_link.hpp"
#include "tests/support/broadcast.hpp"
#include "tests/support/local_mac.hpp"

namespace nrphy {
namespace {

class BroadcastLinks : public testing::Test {
 protected:
  BroadcastLinks() {
    for (LocalMac* mac : {&tx_mac_, &rx_mac_}) mac->send(NRPHY_MAC_START_REQUEST);
  }

  static BroadcastTxRole role() {
    BroadcastTxRole role = broadcast_role(kShortFrame);
    role.gateway.periods[0].layout.services[1].content.is_restricted = true;
    return role;
  }

  void run(int milliseconds) {
    Samples samples(7680);
    for (; milliseconds > 0; --milliseconds, time_ += 7680) {
      tx_.build(time_, samples, tx_mac_.channel());
      rx_.receive({time_, samples}, rx_mac_.channel());
    }
  }

  void send_packets(std::initializer_list<nrphy_mac_packet> packets) {
    nrphy_mac_message request = LocalMac::request(NRPHY_MAC_PACKETS_REQUEST);
    for (const nrphy_mac_packet& packet : packets) request.packets.packets[request.packets.count++] = packet;
    tx_mac_.send(request, BroadcastAir::body_of(0, 0));
  }

  void send_layout(const broadcast::FrameLayout& layout) {
    nrphy_mac_message request = LocalMac::request(NRPHY_MAC_LAYOUT_REQUEST);
    const broadcast::ControlData control = pack_control(layout);
    request.layout.bytes = (control.size + 7) / 8;
    unpack_bytes(control.bits, {request.layout.control, request.layout.bytes});
    tx_mac_.send(request);
  }

  static std::string errors(LocalMac& mac) {
    std::string causes;
    for (const auto& [message, payload] : mac.take(NRPHY_MAC_ERROR_INDICATION))
      causes += std::to_string(message.error.index) + ": " + message.error.cause + "\n";
    return causes;
  }

  nrphy_mac_frame_indication last_frame() {
    const auto frames = rx_mac_.take(NRPHY_MAC_FRAME_INDICATION);
    return frames.at(frames.size() - 1).message.frame;
  }

  BroadcastTxLink tx_{role().at_rate(7680_kHz), role().gateway, 700_MHz};
  BroadcastRxLink rx_{{7.68e6, 700e6}, [](const broadcast::FrameReport&) {}};
  LocalMac tx_mac_{BroadcastTxLink::layout()};
  LocalMac rx_mac_{BroadcastRxLink::layout()};
  SampleTime time_ = 0;
};

TEST_F(BroadcastLinks, PacketsKeepTheirBoundsAndABadOneCostsOnlyItself) {
  send_packets({{1, 100, 0, NRPHY_MAC_IP, 0}, {8, 5, 0, 0, 0}, {1, 0, 0, 0, 0}, {1, 7, 0, 0, 0}, {1, 40'000, 0, 0, 0}});
  send_packets({{8, 5, 0, 0, 0}});
  run(20);
  EXPECT_EQ(errors(tx_mac_), "4: the packet lies beyond the payload\n0: there is no such service\n");
  const auto [message, payload] = rx_mac_.take(NRPHY_MAC_PACKETS_INDICATION).at(0);
  ASSERT_EQ(message.packets.count, 2);
  EXPECT_EQ(std::pair(+message.packets.packets[0].bytes, +message.packets.packets[0].type),
            std::pair(100, +NRPHY_MAC_IP));
  std::vector<std::uint8_t> expected = BroadcastAir::body_of(0, 0);
  expected.erase(expected.begin() + 100, expected.begin() + 105);
  expected.resize(107);
  EXPECT_EQ(payload, expected);
}

TEST_F(BroadcastLinks, TheLimitIsExactAndWhatIsBeyondItIsRefused) {
  run(12);
  const std::uint64_t limit = tx_mac_.take(NRPHY_MAC_QUEUE_INDICATION).at(0).message.queue.limit_bytes;
  for (std::uint64_t left = limit; left > 0;) {
    const auto bytes = static_cast<std::uint16_t>(std::min<std::uint64_t>(left - NRPHY_MAC_PACKET_OVERHEAD, 9000));
    send_packets({{1, bytes, 0, 0, 0}});
    left -= bytes + NRPHY_MAC_PACKET_OVERHEAD;
  }
  run(4);
  EXPECT_EQ(errors(tx_mac_), "");
  send_packets({{1, 1, 0, 0, 0}});
  run(1);
  EXPECT_THAT(errors(tx_mac_), HasSubstr("queue is full"));
  run(40);
  EXPECT_GT(tx_mac_.take(NRPHY_MAC_QUEUE_INDICATION).back().message.queue.limit_bytes, limit + 1000);
}

TEST_F(BroadcastLinks, AMacsLayoutIsCheckedAndHoldsUntilItLeaves) {
  const auto layout_with = [](const std::string& service) {
    return broadcast_role("frame: 10ms, partitions: {a: {symbols: 6}}, services: {" + service + ": {depth: 1}}")
        .gateway.first_layout();
  };
  send_layout(layout_with("9"));
  send_layout(layout_with("3"));
  run(101);
  EXPECT_THAT(errors(tx_mac_), AllOf(HasSubstr("no service of this id"), HasSubstr("only one layout")));
  send_layout(layout_with("3"));
  run(40);
  EXPECT_EQ(last_frame().count, 1);
  Samples samples(7680);
  tx_.build(std::exchange(time_, time_ + 7680), samples, nullptr);
  run(70);
  EXPECT_EQ(last_frame().count, 3);
}

TEST_F(BroadcastLinks, AMacGivesTheSpeedAndRights) {
  run(40);
  EXPECT_EQ(last_frame().services[1].reason, NRPHY_MAC_NO_RIGHTS);
  nrphy_mac_message speed = LocalMac::request(NRPHY_MAC_SPEED_REQUEST);
  for (const float kmh : {std::nanf(""), 150.0F}) rx_mac_.send((speed.speed.kmh = kmh, speed));
  nrphy_mac_message rights = LocalMac::request(NRPHY_MAC_RIGHTS_REQUEST);
  rights.rights.services[rights.rights.count++] = 2;
  rx_mac_.send(rights);
  rx_mac_.send(NRPHY_MAC_PACKETS_REQUEST);
  run(1);
  EXPECT_THAT(errors(rx_mac_), AllOf(HasSubstr("not a number"), HasSubstr("another role")));
  run(40);
  const nrphy_mac_frame_indication frame = last_frame();
  EXPECT_EQ(std::pair(frame.speed_kmh, +frame.speed_source), std::pair(150.0F, +NRPHY_MAC_SPEED_MAC));
  EXPECT_EQ(frame.services[1].reason, NRPHY_MAC_SELECTED);
  EXPECT_EQ(std::pair(+frame.services[2].reason, frame.services[2].blocks), std::pair(+NRPHY_MAC_TOO_FAST, 0U));
}

}  // namespace
}  // namespace nrphy
