#include <set>
#include <thread>
#include <utility>

#include "radio/pipeline/rx_pipeline.hpp"
#include "radio/pipeline/tx_pipeline.hpp"
#include "tests/support/radios.hpp"
#include "tests/support/shared_runtime.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr int kSlotLength = 1920;

PipelineConfig config_for(std::int64_t slots, Hertz device_rate = kTestRate) {
  return {.phy_rate = kTestRate.value(),
          .device_rate = device_rate.value(),
          .bandwidth = 1e6,
          .slot_length = kSlotLength,
          .lead = 10ms,
          .slot_limit = slots};
}

/// Every sample of a slot says which slot it is.
Sample mark_of(std::int64_t slot) { return {0.5F, static_cast<float>(slot + 1) / 1024}; }
void write_mark(std::int64_t slot, std::span<Sample> samples) { std::ranges::fill(samples, mark_of(slot)); }

void run_to_end(Pipeline& pipeline) {
  pipeline.launch(shared_runtime());
  shared_runtime().join();
  EXPECT_TRUE(pipeline.has_finished());
}

std::int64_t late(const Pipeline& pipeline, LateCause cause) {
  return pipeline.statistics().late_by_cause[static_cast<int>(cause)].value();
}

class PipelineTest : public testing::Test {
 protected:
  PipelineTest() { shared_runtime(); }
};

TEST_F(PipelineTest, SendsEverySlotInOrderAndEndsWithZeros) {
  for (const std::string mode : {",timed=true", ",timed=false"}) {
    const std::string air = private_air() + ",lockstep=2";
    TestTransmitter transmitter(air + mode);
    TestReceiver receiver(air);
    TxPipeline pipeline(config_for(200), transmitter.stream, write_mark);
    pipeline.launch(shared_runtime());
    const Samples samples = receiver.read(201 * kSlotLength);
    shared_runtime().join();

    for (std::size_t n = 0; n < samples.size(); ++n)
      ASSERT_EQ(samples[n], n < 200 * kSlotLength ? mark_of(n / kSlotLength) : Sample{}) << n;
    EXPECT_EQ(pipeline.statistics().slots.value(), 200);
    EXPECT_EQ(pipeline.statistics().late_slots(), 0);
  }
}

TEST_F(PipelineTest, SlotsFromSeveralBuildersLeaveInOrder) {
  const std::string air = private_air() + ",lockstep=2";
  TestTransmitter transmitter(air);
  TestReceiver receiver(air + ",seed=2");
  std::array<std::int64_t, 3> assigned{};
  std::array<std::thread::id, 3> threads;
  std::int64_t joined = 0;
  TxPipeline pipeline(config_for(200), transmitter.stream,
                      {3, [&](int builder, std::int64_t slot) { assigned[builder] = slot; },
                       [&](int builder, std::int64_t slot, std::span<Sample> samples) {
                         std::this_thread::sleep_for(slot % 7 * 100us);
                         threads[builder] = std::this_thread::get_id();
                         write_mark(assigned[builder], samples);
                       },
                       [&](int builder, std::span<Sample> /*samples*/) { EXPECT_EQ(assigned[builder], joined++); }});
  pipeline.launch(shared_runtime());
  const Samples samples = receiver.read(200 * kSlotLength);
  shared_runtime().join();
  for (std::size_t n = 0; n < samples.size(); ++n) ASSERT_EQ(samples[n], mark_of(n / kSlotLength)) << n;
  EXPECT_EQ(std::set(threads.begin(), threads.end()).size(), 3U);
}

TEST_F(PipelineTest, ResamplesToTheDevicesRateAndCountsClips) {
  const std::string air = private_air() + ",lockstep=2";
  TestTransmitter transmitter(air, 2500_kHz);
  TestReceiver receiver(air + ",seed=2", 2500_kHz);
  TxPipeline pipeline(config_for(30, 2500_kHz), transmitter.stream, [](std::int64_t slot, std::span<Sample> samples) {
    std::ranges::copy(tone(kSlotLength, 100.0 / kSlotLength, slot == 25 ? 2.0F : 0.5F), samples.begin());
  });
  pipeline.launch(shared_runtime());
  const Samples samples = receiver.read(50'000);
  shared_runtime().join();
  EXPECT_LT(error_db(std::span(samples).subspan(2500), tone(47'500, 100.0 / 2500, 0.5F)), -55);
  EXPECT_GT(pipeline.statistics().clipped.value(), 2000);
}

TEST_F(PipelineTest, ASlowPhyLosesSlotsButNotTime) {
  const std::string air = private_air();
  TestTransmitter transmitter(air);
  TestReceiver receiver(air + ",seed=2");
  bool stalled = false;
  TxPipeline pipeline(config_for(900), transmitter.stream, [&](std::int64_t slot, std::span<Sample> samples) {
    if (slot >= 200 && !std::exchange(stalled, true)) std::this_thread::sleep_for(200ms);
    write_mark(slot, samples);
  });
  pipeline.launch(shared_runtime());
  const Samples samples = receiver.read(1000 * kSlotLength);
  shared_runtime().join();

  // Whichever slots got through, before the stall or after it, lie on one grid.
  std::set<SampleTime> origins;
  std::int64_t last_slot = 0;
  for (SampleTime n = 1; n < std::ssize(samples); ++n) {
    if (samples[n - 1] == Sample{} || samples[n] == Sample{} || samples[n] == samples[n - 1]) continue;
    last_slot = std::lround(samples[n].imag() * 1024) - 1;
    origins.insert(n - last_slot * kSlotLength);
  }
  ASSERT_FALSE(origins.empty());
  EXPECT_LT(*origins.rbegin() - *origins.begin(), kSlotLength / 2);
  EXPECT_GT(last_slot, 450);
  EXPECT_GE(pipeline.statistics().late_slots(), 150);
  EXPECT_GT(late(pipeline, LateCause::kPhy), 0);
}

TEST_F(PipelineTest, WithoutAClockALateSlotBecomesZeros) {
  TestTransmitter transmitter(private_air() + ",timed=false");
  bool stalled = false;
  TxPipeline pipeline(config_for(400), transmitter.stream, [&](std::int64_t slot, std::span<Sample> /*samples*/) {
    if (slot >= 100 && !std::exchange(stalled, true)) std::this_thread::sleep_for(200ms);
  });
  run_to_end(pipeline);
  EXPECT_GT(late(pipeline, LateCause::kPhy), 0);
  EXPECT_GE(transmitter.stream.now(), 400 * kSlotLength);
}

TEST_F(PipelineTest, ADriverThatBlocksIsBlamed) {
  TestTransmitter transmitter(private_air() + ",stall_at=100ms,stall=200ms");
  TxPipeline pipeline(config_for(600), transmitter.stream, write_mark);
  run_to_end(pipeline);
  EXPECT_GE(late(pipeline, LateCause::kRadio), 150);
  EXPECT_EQ(pipeline.statistics().slots.value(), 600);
}

TEST_F(PipelineTest, StopsWhenAskedEvenWhileItWaitsForAPeer) {
  TestTransmitter transmitter(private_air() + ",lockstep=2");
  TxPipeline pipeline(config_for(1'000'000), transmitter.stream, write_mark);
  pipeline.launch(shared_runtime());
  while (pipeline.statistics().slots.value() < 10) std::this_thread::sleep_for(1ms);
  pipeline.request_stop();
  shared_runtime().join();
  EXPECT_LT(pipeline.statistics().slots.value(), 100);
  EXPECT_EQ(pipeline.stream_error(), 0);
}

TEST_F(PipelineTest, ReceivesEverySampleInLockstepHoweverSlowThePhy) {
  TestReceiver receiver(private_air() + ",lockstep=1,noise=-20");
  Samples seen;
  RxPipeline pipeline(config_for(300), receiver.stream, [&](TimedSamples block) {
    if (block.time == 0) std::this_thread::sleep_for(100ms);
    seen.resize(block.time);
    seen.insert(seen.end(), block.samples.begin(), block.samples.end());
  });
  run_to_end(pipeline);
  EXPECT_EQ(seen, TestReceiver(private_air() + ",lockstep=1,noise=-20").read(300 * kSlotLength));
}

TEST_F(PipelineTest, APhyThatFallsBehindARealRadioSeesAJumpInTime) {
  TestReceiver receiver(private_air());
  SampleTime next = 0;
  SampleTime skipped = 0;
  RxPipeline pipeline(config_for(800), receiver.stream, [&](TimedSamples block) {
    if (next == 0) std::this_thread::sleep_for(400ms);
    skipped += block.time - std::exchange(next, block.end());
  });
  run_to_end(pipeline);
  EXPECT_GT(late(pipeline, LateCause::kPhy), 0);
  EXPECT_GE(skipped, 200 * kSlotLength);
}

}  // namespace
}  // namespace nrphy
