#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/broadcast.hpp"
#include "tests/support/signals.hpp"

namespace nrphy::broadcast {
namespace {

class BroadcastLayouts : public testing::TestWithParam<std::pair<const char*, const char*>> {};

TEST_P(BroadcastLayouts, CarryEveryPacketThroughEchoesFromTheFirstFrameOn) {
  const BroadcastTxRole role = broadcast_role(std::string("frame: 30ms, ") + GetParam().second);
  const FrameLayout& layout = role.gateway.first_layout();
  BroadcastAir air(role, {.snr_db = 30, .fading = six_taps(4e-6), .cfo_hz = -41e3, .clock_ppm = 7});
  Heard heard;
  heard.listen(air, 0.091);
  EXPECT_EQ(heard.frames.size(), 3);
  for (const Service& service : layout.services) {
    // The smallest service needs longer than this for one packet.
    EXPECT_TRUE(service.bytes < 500 ? heard.bler(service.id) == 0 : heard.has_all_of(service.id)) << service.id;
  }
}

constexpr std::pair<const char*, const char*> kBroadcastLayouts[] = {
    {"ClustersInTime",
     R"(partitions: {a: {fft: 2048, prefix: 256, start: 1000, symbols: 40, symbol_clusters: [8, 2000]},
        b: {fft: 4096, prefix: 256, start: 1600, symbols: 38, symbol_clusters: [8, 2000], pilots: n2}},
        services: {1: {partition: a}, 2: {partition: b, modulation: 64qam}})"},
    {"ListedSymbols", R"(partitions: {a: {start: 1200, symbol_list: [0, 1, 2, 3, 8, 10, 11]},
        b: {start: 1200, symbol_list: [4, 5, 6, 7, 9, 12, 13]}}, services: {1: {partition: a}, 2: {partition: b}})"},
    {"ClustersInFrequency", R"(partitions: {
        a: {start: 1200, subcarriers: 1440, first_subcarrier: 2656, subcarrier_clusters: [120, 240]},
        b: {start: 1200, subcarriers: 1440, first_subcarrier: 2776, subcarrier_clusters: [120, 240]}},
        services: {1: {partition: a, modulation: 64qam}, 2: {partition: b, modulation: 16qam}})"},
    {"MixedNumerologiesSideBySide", R"(partitions: {
        a: {sample_rate: 18.432M, fft: 4096, prefix: 512, start: 1200, first_subcarrier: 1560, subcarriers: 420},
        b: {fft: 16384, start: 1200, first_subcarrier: 8193, subcarriers: 2880, pilots: n1}},
        services: {1: {partition: a}, 2: {partition: b, modulation: 16qam}})"},
    {"EmptyAndPartlyUsed",
     R"(partitions: {a: {symbols: 8}, b: {symbols: 24}}, services: {1: {partition: b, blocks: 999}})"},
    {"OddSizes",
     R"(partitions: {a: {sample_rate: 9.6M, fft: 3001, prefix: 333}}, services: {1: {modulation: 256qam, code_rate: 0.6}})"},
    {"SharedBlocks", R"(descriptors: nested, partitions: {a: {pilots: ten}}, services: {1: {stripes: [1, 5], depth: 1},
        2: {stripes: [6, 4], sub_bands: [1, 2, 3], symbols: [4, 3, 8], fec: ldpc2, code_rate: 0.25},
        3: {stripes: [6, 4], blocks: 80, fec: polar, bytes: 17}})"},
    {"SegmentedPolar", R"(partitions: {a: {fft: 8192}}, services: {1: {fec: segmented-polar, code_rate: 0.25}})"},
    {"OwnMappings", R"(partitions: {a: {symbols: 8, stripes: 4, rotations: [0, 1, 2, 2]},
        b: {symbols: 9, stripes: 5, table: [0, 4, 3, 2, 1, 3, 0, 1, 2, 4, 1, 2, 0, 4, 3]}, c: {symbols: 8, pilots: m1}},
        services: {1: {partition: a}, 2: {partition: b, modulation: 16qam}, 3: {partition: c, depth: 2}})"},
    {"ShortPreambleAndRareControl",
     R"(preamble: short, control_every: 5, partitions: {a: {fft: 1024, prefix: 128}}, services: {1: {depth: 3}})"},
    {"Planned",
     R"(services: {1: {bit_rate: 1M, top_speed: 500km/h, range: 3km}, 2: {bit_rate: 2M}, 3: {bit_rate: 2M}})"}};

INSTANTIATE_TEST_SUITE_P(All, BroadcastLayouts, testing::ValuesIn(kBroadcastLayouts),
                         [](const auto& each) { return each.param.first; });

TEST(Broadcast, TheFilterAndTheDirectTransformGiveTheSameSamples) {
  BroadcastTxRole role = broadcast_role(kShortFrame);
  for (const Hertz rate : {7680_kHz, 23040_kHz}) {
    std::array<Samples, 2> samples;
    for (const bool filters : {false, true}) {
      role.transmitter.always_filters = filters;
      BroadcastAir air(role, {rate, rate});
      samples[filters] = record(air, 0.02);
    }
    EXPECT_THAT(error_db(samples[1], samples[0]), AllOf(testing::Lt(-50), testing::Gt(-100)));
  }
}

TEST(Broadcast, TheStreamDoesNotDependOnHowItIsCutAndSkippedTimeIsLeftOut) {
  const BroadcastTxRole role = broadcast_role(kShortFrame);
  const auto build = [&](std::size_t piece, std::size_t first) {
    Gateway gateway(role.gateway);
    Transmitter transmitter(role.at_rate(10_MHz), gateway.layout(), gateway);
    Samples samples(700'000);
    for (std::size_t time = first; time < samples.size(); time += piece)
      transmitter.build(time, std::span(samples).subspan(time, std::min(piece, samples.size() - time)));
    return Samples(samples.begin() + 500'000, samples.end());
  };
  EXPECT_LT(error_db(build(777, 0), build(700'000, 0)), -100);
  EXPECT_LT(error_db(build(777, 500'000), build(700'000, 0)), -100);
}

TEST(Broadcast, WhatIsNotSelectedIsNeitherDemodulatedNorDecoded) {
  const BroadcastTxRole role = broadcast_role(kShortFrame);
  BroadcastAir air(role, {.snr_db = 25});
  Heard heard({7.68e6, 700e6, {}, true, {.services = {1}}});
  heard.listen(air, 0.041);
  EXPECT_TRUE(heard.has_all_of(1));
  EXPECT_EQ(heard.total(2, &ServiceReport::blocks) + heard.total(3, &ServiceReport::blocks), 0);
  EXPECT_NEAR(heard.frames.at(1).awake_seconds, 24 * 2304 / 12.288e6, 1e-9);
}

TEST(Broadcast, APackedServiceNeedsLessAwakeTimeThanASpreadOne) {
  const auto awake = [](const std::string& allocation) {
    BroadcastAir air(
        broadcast_role("frame: 50ms, partitions: {a: {fft: 4096}}, services: {1: {blocks: 1000, " + allocation + "}}"),
        {});
    Heard heard({7.68e6, 700e6, 0.0});
    EXPECT_TRUE(heard.listen(air, 0.051).has_all_of(1));
    return heard.frames.at(0).awake_seconds;
  };
  EXPECT_LT(5 * awake("depth: 1"), awake("sub_bands: [0, 1, 13]"));
}

TEST(Broadcast, SpeedComesFromTheConfigurationThenTheMacThenThePilots) {
  BroadcastAir air(broadcast_role(kShortFrame), {.snr_db = 25});
  Heard free({7.68e6, 700e6});
  const auto speed_of = [](const Heard& heard) {
    return std::pair(heard.receiver->speed().source, std::round(heard.receiver->speed().kmh.value_or(-100) / 100));
  };
  EXPECT_EQ(speed_of(free), std::pair(SpeedSource::kAssumed, -1.0));
  EXPECT_EQ(speed_of(free.listen(air, 0.021)), std::pair(SpeedSource::kPilots, 0.0));
  Heard configured({7.68e6, 700e6, 300.0});
  Heard fixed({7.68e6, 700e6, {}, false});
  for (const Heard* heard : {&free, &configured, &fixed}) heard->receiver->tell_speed(200);
  EXPECT_EQ(speed_of(free), std::pair(SpeedSource::kMac, 2.0));
  EXPECT_EQ(speed_of(configured), std::pair(SpeedSource::kConfigured, 3.0));
  EXPECT_EQ(speed_of(fixed), std::pair(SpeedSource::kFlag, 0.0));
  free.receiver->receive({6 * 7'680'000, air.next()});
  EXPECT_NE(speed_of(free).first, SpeedSource::kMac);
}

TEST(Broadcast, APartitionThatTheRateCannotCarryIsSkippedWithItsReason) {
  BroadcastAir air(
      broadcast_role("frame: 20ms, bandwidth: 8MHz, partitions: {a: {symbols: 8, subcarriers: 2400}, b: {symbols: 8}}, "
                     "services: {1: {partition: a}, 2: {partition: b}}"),
      {15360_kHz, 7680_kHz});
  Heard heard;
  EXPECT_TRUE(heard.listen(air, 0.021).has_all_of(1));
  EXPECT_EQ(heard.frames.at(0).services[1].reason, Reason::kBeyondReceiver);
}

TEST(Broadcast, SharesFollowTheLoadAndAnyModeMayComeFirstWithNoPacketLost) {
  BroadcastTxRole role =
      broadcast_role(R"(frame: 40ms, shares: load, partitions: {a: {fft: 2048, prefix: 256, symbols: 96},
      b: {fft: 4096, prefix: 256, pilots: n2}}, services: {1: {partition: a}, 2: {partition: b, modulation: 16qam}})");
  BroadcastAir air(role, {.snr_db = 25});
  air.idle = {1};
  Heard heard;
  heard.listen(air, 0.02);
  EXPECT_LT(air.gateway().layout().partitions[0].symbols, 10);
  air.idle = {};
  heard.listen(air, 0.08);
  EXPECT_GT(air.gateway().layout().partitions[0].symbols, 80);

  const BroadcastTxRole other =
      broadcast_role(R"(frame: 20ms, preamble: short, partitions: {a: {fft: 16384, symbols: 8, pilots: f},
      b: {fft: 1024}}, services: {2: {partition: a, modulation: 64qam}, 1: {partition: b}})");
  ASSERT_FALSE(air.gateway().use_layout(other.gateway.first_layout()));
  heard.listen(air, 0.05);
  air.gateway().use_own_layouts();
  heard.listen(air, 0.071);
  EXPECT_EQ(heard.frames.at(3).services[0].id, 2);
  EXPECT_EQ(heard.frames.size(), 6);
  EXPECT_TRUE(heard.has_all_of(1, 10));
  EXPECT_TRUE(heard.has_all_of(2, 10));
}

/// Frames that a gateway has built in full.
class FinishedFrames final : public FrameSource {
 public:
  FinishedFrames(Gateway& gateway, int frames) : layout_(gateway.layout()) {
    for (int frame = 0; frame < frames; ++frame) {
      gateway.begin_frame(frame);
      for (int partition = 0; partition < std::ssize(layout_.partitions); ++partition) {
        for (int symbol = 0; symbol < layout_.partitions[partition].symbols; ++symbol)
          std::ranges::copy(gateway.cells(partition, symbol), std::back_inserter(cells_[{frame, partition, symbol}]));
      }
    }
  }

  Frame begin_frame(std::int64_t number) noexcept override {
    return frame_ = static_cast<int>(number), Frame{layout_, 0};
  }
  std::span<const Sample> cells(int partition, int symbol) noexcept override {
    return cells_[{frame_, partition, symbol}];
  }

 private:
  FrameLayout layout_;
  int frame_ = 0;
  std::map<std::array<int, 3>, Samples> cells_;
};

TEST(Broadcast, AGatewaysParametersAndItsFinishedFramesGiveTheSameSamples) {
  const BroadcastTxRole role = broadcast_role(kShortFrame);
  FrameLayout parameters;
  ASSERT_FALSE(parse_control(pack_control(role.gateway.first_layout()), Preamble::kLong, parameters));
  Gateway central(role.gateway);
  Gateway at_the_site({{{0, parameters}}});
  for (Gateway* gateway : {&central, &at_the_site})
    gateway->queue_of(2)->push({PacketType::kRaw, BroadcastAir::body_of(2, 0)});
  FinishedFrames finished(central, 2);

  std::array<Samples, 2> samples = {Samples(307'200), Samples(307'200)};
  Transmitter(role.at_rate(7680_kHz), parameters, at_the_site).build(0, samples[0]);
  Transmitter(role.at_rate(7680_kHz), parameters, finished).build(0, samples[1]);
  EXPECT_TRUE(samples[0] == samples[1] && mean_power(samples[0]) > 0.03);
}

class BroadcastStream : public testing::Test {
 protected:
  static constexpr std::size_t kFrame = 153'600;

  /// The frames that were heard, and how their control data was.
  std::string controls() {
    heard_.receiver->finish();
    std::string words;
    for (const FrameReport& frame : heard_.frames)
      words +=
          std::to_string(frame.number) + ":" + std::string(name_of(frame.control, FrameReport::kControlNames)) + " ";
    return words;
  }

  BroadcastAir air_{broadcast_role(kShortFrame), {.snr_db = 25, .cfo_hz = 9e3}};
  Samples samples_ = record(air_, 0.16);
  Heard heard_;
};

TEST_F(BroadcastStream, ALostHeadOrControlBlockCostsNoPacket) {
  std::fill_n(&samples_[2 * kFrame], 19'200, Sample{});
  std::fill_n(&samples_[4 * kFrame + 12'800], 3200, Sample{});
  heard_.receiver->receive({0, samples_});
  EXPECT_EQ(controls(), "0:read 1:read 2:coasted 3:read 4:cached 5:read 6:read 7:read ");
  for (const int service : {1, 2, 3}) EXPECT_TRUE(heard_.has_all_of(service));
}

TEST_F(BroadcastStream, ItLocksAgainAfterAGapThatNobodyAnnounced) {
  samples_.erase(samples_.begin() + 2 * kFrame + 50'000, samples_.begin() + 3 * kFrame + 91'234);
  heard_.receiver->receive({0, samples_});
  EXPECT_EQ(controls(), "0:read 1:read 2:read 3:coasted 5:read 6:read 7:read ");
  EXPECT_EQ(heard_.bler(3, 4), 0);
  EXPECT_EQ(heard_.numbers[3].back() + 1, heard_.numbers[3].size() + heard_.total(3, &ServiceReport::lost_packets));
}

TEST_F(BroadcastStream, ItKeepsTimeThroughAGapThatIsAnnounced) {
  heard_.receiver->receive({0, std::span(samples_).first(kFrame + 50'000)});
  heard_.receiver->receive({3 * kFrame + 99'000, std::span(samples_).subspan(3 * kFrame + 99'000)});
  EXPECT_EQ(controls(), "0:read 1:read 4:read 5:read 6:read 7:read ");
  EXPECT_TRUE(heard_.frames[1].is_cut_short);
  EXPECT_EQ(heard_.bler(3, 2), 0);
}

TEST_F(BroadcastStream, NeitherTheLevelNorDcNorValuesThatAreNoNumbersStopIt) {
  for (const float gain : {1e-5F, 3e4F}) {
    Samples samples(samples_.begin(), samples_.begin() + 4 * kFrame);
    for (Sample& sample : samples) sample = gain * (sample + Sample(0.2F, -0.1F));
    for (const std::size_t place : {kFrame + 4000, kFrame + 30'000}) samples[place] = std::nanf("");
    Heard heard;
    heard.receiver->receive({0, samples});
    EXPECT_EQ(heard.frames.size(), 4);
    EXPECT_EQ(heard.bler(1, 2) + heard.bler(3, 2), 0);
  }
}

TEST(Broadcast, ControlDataThatPassesItsCrcButIsInconsistentIsRefusedWithAReason) {
  struct Liar final : FrameSource {
    Frame begin_frame(std::int64_t /*number*/) noexcept override { return {layout, 0}; }
    std::span<const Sample> cells(int /*partition*/, int /*symbol*/) noexcept override { return nothing; }
    FrameLayout layout = broadcast_role(kShortFrame).gateway.first_layout();
    Samples nothing = Samples(4096);
  } liar;
  Transmitter transmitter({7680_kHz}, liar.layout, liar);
  liar.layout.services[1].allocation.blocks = 1 << 23;
  Samples samples(200'000);
  transmitter.build(0, samples);
  Heard heard;
  heard.receiver->receive({0, samples});
  ASSERT_EQ(heard.frames.size(), 2);
  EXPECT_STREQ(heard.frames[1].problem, "its blocks run past the partition's last symbol");
  EXPECT_TRUE(heard.frames[1].services.empty());
}

}  // namespace
}  // namespace nrphy::broadcast
