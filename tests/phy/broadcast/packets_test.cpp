#include "phy/broadcast/packets.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "tests/support/testing.hpp"

namespace nrphy::broadcast {
namespace {

using Bytes = std::vector<std::uint8_t>;

Bytes random_bytes(std::size_t count, std::mt19937& random) {
  Bytes bytes(count);
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random() % 3 == 0 ? 0 : random());
  return bytes;
}

RC_GTEST_PROP(Packets, OneLostBlockLosesOnlyThePacketsThatTouchIt, (unsigned seed)) {
  std::mt19937 random(seed);
  PacketQueue queue(1000);
  PacketReader reader;
  std::vector<Bytes> expected;
  std::vector<Bytes> received;
  int reported = 0;
  int touched = 0;
  const PacketReader::Handler keep = [&](Packet packet, int lost) {
    received.emplace_back(packet.body.begin(), packet.body.end());
    reported += lost;
  };

  // Bytes are counted as they enter and leave the queue.
  std::vector<std::pair<std::size_t, Bytes>> sent;
  std::size_t entered = 0;
  std::pair<std::size_t, std::size_t> gap;
  for (int block = 0; block < 300 || queue.queued() > 0; ++block) {
    const Bytes body = random_bytes(1 + random() % 300, random);
    if ((block == 0 || block == 299 || (block < 299 && random() % 2 == 0)) && queue.push({PacketType::kRaw, body}))
      sent.emplace_back(std::exchange(entered, entered + body.size() + kPacketOverhead), body);
    Bytes bytes(4 + random() % 200);
    const std::size_t before = entered - queue.queued();
    queue.fill(bytes);
    block == 100 ? (gap = {before, entered - queue.queued()}, reader.skip()) : reader.read(bytes, keep);
  }
  for (const auto& [start, body] : sent) {
    const bool touches = std::max(start, gap.first) < std::min(start + body.size() + kPacketOverhead, gap.second);
    touches ? void(++touched) : expected.push_back(body);
  }
  RC_ASSERT(received == expected);
  RC_ASSERT(reported == touched);
}

RC_GTEST_PROP(Packets, RandomBlocksHoldNone, (unsigned seed)) {
  std::mt19937 random(seed);
  PacketReader reader;
  int packets = 0;
  for (int block = 0; block < 200; ++block)
    reader.read(random_bytes(4 + random() % 400, random), [&](Packet, int) { ++packets; });
  RC_ASSERT(packets == 0);
}

TEST(Packets, AQueueRefusesWhatItCannotHoldAndStaysAsItWas) {
  PacketQueue queue(20'000);
  EXPECT_FALSE(queue.push({PacketType::kRaw, {}}));
  EXPECT_FALSE(queue.push({PacketType::kRaw, Bytes(9001)}));
  for (const bool fits : {true, true, false}) EXPECT_EQ(queue.push({PacketType::kRaw, Bytes(9000)}), fits);
  EXPECT_EQ(queue.queued(), 2 * 9009);
}

}  // namespace
}  // namespace nrphy::broadcast
