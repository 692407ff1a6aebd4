#include <thread>

#include "phy/realtime/doorbell.hpp"
#include "phy/realtime/queues.hpp"
#include "phy/realtime/statistics.hpp"
#include "tests/support/shared_runtime.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

TEST(Doorbell, KeepsARingUntilItIsHeardOnce) {
  for (const bool busy_poll : {false, true}) {
    Doorbell bell(busy_poll);
    EXPECT_FALSE(bell.wait_for(1ms));
    bell.ring();
    bell.ring();
    EXPECT_TRUE(bell.wait_for(0ms));
    EXPECT_FALSE(bell.wait_for(1ms));
  }
}

TEST(Doorbell, NeverLosesARingAndPublishesWhatCameBeforeIt) {
  constexpr int kRounds = 20000;
  Doorbell ping;
  Doorbell pong;
  int unguarded = 0;
  std::thread other([&] {
    for (int round = 0; round < kRounds && ping.wait_for(30s); ++round) {
      ++unguarded;
      pong.ring();
    }
  });
  for (int round = 0; round < kRounds; ++round) {
    ++unguarded;
    ping.ring();
    if (!pong.wait_for(30s)) break;
  }
  other.join();
  EXPECT_EQ(unguarded, 2 * kRounds);
}

TEST(DurationHistogram, QuantilesAreWithinThreePercentAbove) {
  DurationHistogram histogram;
  EXPECT_EQ(histogram.quantile(0.5), 0ns);
  std::thread writer([&] {
    for (int us = 1; us <= 10000; ++us) histogram.add(std::chrono::microseconds(us));
  });
  EXPECT_LE(histogram.quantile(1), 10320us) << "it can be read while it is written";
  writer.join();
  EXPECT_THAT(histogram.quantile(0.5), AllOf(testing::Ge(5000us), testing::Le(5160us)));
  EXPECT_THAT(histogram.quantile(0.999), AllOf(testing::Ge(9990us), testing::Le(10310us)));
  histogram.add(1000h);
  EXPECT_GT(histogram.quantile(1), 60s);
}

TEST(Queues, HoldExactlyTheirCapacity) {
  shared_runtime();
  Ring<std::int32_t> ring(3);
  BufferPool pool(100, 3);
  for (int i = 0; i < 3; ++i) EXPECT_TRUE(ring.push(i) && pool.take().size() == 100);
  EXPECT_FALSE(ring.push(3));
  EXPECT_TRUE(pool.take().empty());
  EXPECT_EQ(ring.pop(), 0);
}

TEST(Queues, PassBuffersInOrderBetweenThePinnedThreads) {
  constexpr int kMessages = 5000;
  Runtime& runtime = shared_runtime();
  BufferPool pool(256, 4);
  Ring<std::span<std::byte>> ring(4);
  int intact = 0;
  std::array<int, 2> cores{};
  runtime.launch(Runtime::kPhy, [&] {
    cores[Runtime::kPhy] = sched_getcpu();
    for (int sent = 0; sent < kMessages; std::this_thread::sleep_for(1us)) {
      const std::span<std::byte> buffer = pool.take();
      if (buffer.empty()) continue;
      std::ranges::fill(buffer, static_cast<std::byte>(sent++));
      ring.push(buffer);
    }
  });
  runtime.launch(Runtime::kRadio, [&] {
    cores[Runtime::kRadio] = sched_getcpu();
    for (int received = 0; received < kMessages; std::this_thread::sleep_for(1us)) {
      const std::optional<std::span<std::byte>> buffer = ring.pop();
      if (!buffer) continue;
      intact += std::ranges::count(*buffer, static_cast<std::byte>(received++)) == 256 ? 1 : 0;
      pool.give_back(*buffer);
    }
  });
  runtime.join();
  EXPECT_EQ(intact, kMessages);
  EXPECT_THAT(cores, testing::ElementsAre(runtime.core(Runtime::kPhy), runtime.core(Runtime::kRadio)));
}

}  // namespace
}  // namespace nrphy
