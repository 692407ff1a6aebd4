// Broadcast frames through channels.

#include <fmt/format.h>

#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/broadcast.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/stub_cell.hpp"

namespace nrphy::broadcast {
namespace {

AirSettings moving(const BroadcastTxRole& role, double kmh, double snr_db) {
  return {.snr_db = snr_db, .fading = six_taps_for(role.gateway.first_layout()), .doppler = {doppler_at(kmh, 700e6)}};
}

TEST(BroadcastRadio, TheReferenceFrameIsExactAtEveryRateAndBetweenUnequalOnes) {
  const std::pair<int, int> rates[] = {{7680, 7680},   {15360, 15360}, {23040, 23040}, {30720, 30720}, {46080, 46080},
                                       {61440, 61440}, {7680, 61440},  {46080, 7680},  {20000, 6000}};
  for (const auto& [tx, rx] : rates) {
    BroadcastAir air(reference_role(), {tx * 1_kHz, rx * 1_kHz});
    Heard heard(takes_all(rx * 1_kHz));
    heard.listen(air, 0.251);
    for (const int service : {1, 2, 3}) {
      EXPECT_TRUE(heard.has_all_of(service, 27)) << tx << " " << rx;
      EXPECT_GT(heard.total(service, &ServiceReport::mer_db), 33) << tx << " " << rx;
    }
  }
}

TEST(BroadcastRadio, TheWorkedSplitsInTimeAndInFrequencyDecode) {
  for (
      const char* const keys :
      {R"(frame: 1s, partitions: {a: {fft: 8192, start: 3840, symbols: 440}, b: {fft: 16384, start: 130560, symbols: 232, pilots: ten},
           c: {fft: 65536, start: 257280, pilots: f}}, services: {1: {partition: a}, 2: {partition: b}, 3: {partition: c}})",
       R"(frame: 1s, bandwidth: 6MHz, partitions: {a: {fft: 16384, start: 3840, first_subcarrier: 4392, subcarriers: 5000, pilots: ten},
           b: {fft: 16384, start: 3840, first_subcarrier: 9393, subcarriers: 2600, pilots: ten}},
           services: {1: {partition: a, modulation: 16qam}, 2: {partition: b}})"}) {
    const BroadcastTxRole role = broadcast_role(keys);
    BroadcastAir air(role, {.snr_db = 20});
    Heard heard;
    heard.listen(air, 1.002);
    for (const Service& service : role.gateway.first_layout().services) EXPECT_TRUE(heard.has_all_of(service.id, 100));
  }
}

TEST(BroadcastRadio, AThousandFramesDoNotDriftEvenIfEachIsNoWholeNumberOfSamples) {
  const BroadcastTxRole role =
      broadcast_role("frame: 10ms, partitions: {a: {symbols: 4}}, services: {1: {blocks: 99}}");
  constexpr Hertz kOddRate = 7'000'033_Hz;
  Gateway gateway(role.gateway);
  Transmitter transmitter(role.at_rate(kOddRate), gateway.layout(), gateway);
  Heard heard(takes_all(kOddRate));
  Samples samples(70'000);
  for (SampleTime time = 0; heard.frames.size() <= 1000; time += std::ssize(samples)) {
    transmitter.build(time, samples);
    heard.receiver->receive({time, samples});
  }
  EXPECT_EQ(heard.frames[1000].number, 1000);
  EXPECT_NEAR(heard.frames[1000].sample, 70'000'330, 1);
  EXPECT_NEAR(heard.frames[1000].clock_ppm, 0, 0.01);
}

TEST(BroadcastRadio, AFirstPreambleIsFoundAt3DbWithEveryOffset) {
  for (const auto& [preamble, spacing] : {std::pair("long", 3e3), {"short", 12e3}}) {
    const BroadcastTxRole role = broadcast_role(
        fmt::format("frame: 10ms, preamble: {}, partitions: {{a: {{fft: {}}}}}, services: {{1: {{depth: 0}}}}",
                    preamble, spacing == 3e3 ? 8192 : 2048));
    const int trials = usual_or_long(60, 1000);
    int found = 0;
    std::mt19937 random(1);
    std::uniform_real_distribution<double> any(-1, 1);
    for (int trial = 0; trial < trials; ++trial) {
      BroadcastAir air(role, {7680_kHz,
                              7680_kHz,
                              3,
                              six_taps_for(role.gateway.first_layout()),
                              {0.1 * spacing},
                              100e3 * any(random),
                              20 * any(random),
                              0.005 + 0.004 * any(random),
                              random()});
      Heard heard;
      found += heard.listen(air, 0.013).receiver->is_locked() ? 1 : 0;
    }
    fmt::print("{} preamble: {} of {}\n", preamble, found, trials);
    EXPECT_GE(found, 0.95 * trials);
  }
}

TEST(BroadcastRadio, NoiseAToneAndAnNrCellGiveNoLock) {
  Samples cell = transmit_with_stub(plan_cell(small_cell()), kSmallCellRate, 40, {.load = 0.7});
  const Samples whistle = tone(cell.size(), 0.0125, 0.3F);
  const Samples silence(cell.size());
  for (const Samples* signal : {&silence, &whistle, static_cast<const Samples*>(&cell)}) {
    Heard heard(takes_all(kSmallCellRate));
    for (SampleTime time = 0; time < usual_or_long(3, 60) * kSmallCellRate.count(); time += std::ssize(cell)) {
      Samples samples = *signal;
      WhiteNoise{1e-3}.add(time, samples);
      heard.receiver->receive({time, samples});
      ASSERT_FALSE(heard.receiver->is_locked());
    }
  }
}

TEST(BroadcastRadio, A64KPartitionHoldsWithinOneDbUnderClockAndFrequencyErrors) {
  const BroadcastTxRole role =
      broadcast_role("partitions: {a: {fft: 65536, pilots: f}}, services: {1: {modulation: 64qam, code_rate: 2/3}}");
  std::array<double, 2> mer_db{};
  for (const int errors : {0, 1}) {
    AirSettings settings = moving(role, 1, 25);
    settings.cfo_hz = -100e3 * errors;
    settings.clock_ppm = 20 * errors;
    BroadcastAir air(role, settings);
    Heard heard;
    heard.listen(air, usual_or_long(3, 60));
    EXPECT_EQ(heard.bler(1, 1), 0);
    EXPECT_NEAR(heard.frames.back().clock_ppm, settings.clock_ppm, 0.1);
    mer_db[errors] = heard.total(1, &ServiceReport::mer_db, 1) / static_cast<double>(heard.frames.size() - 1);
  }
  fmt::print("MER {:.2f} dB without errors, {:.2f} dB with\n", mer_db[0], mer_db[1]);
  EXPECT_GT(mer_db[1], std::max(mer_db[0] - 1, 22.0));
}

TEST(BroadcastRadio, EachFftSizeWorksAtItsSpeedLimitAndFailsBeforeThreeTimesThat) {
  for (int each = 0; each < 14; ++each) {
    const int size = 1024 << each % 7;
    const BroadcastTxRole role = broadcast_role(
        fmt::format("frame: {}ms, partitions: {{a: {{sample_rate: {}, fft: {}}}}}, services: {{1: {{depth: 0}}}}",
                    std::clamp(size / 2048 * 10, 30, 250), each < 7 ? "12.288M" : "18.432M", size));
    const FrameLayout& layout = role.gateway.first_layout();
    const double limit = layout.partitions[0].waveform.speed_limit_kmh(700e6);
    const auto bler_at = [&](double kmh) {
      BroadcastAir air(role, moving(role, kmh, 15));
      const int frames = usual_or_long(3, 40);
      Heard heard;
      heard.listen(air, (frames + 2) * layout.seconds() + 0.001);
      double good = 0;
      for (const FrameReport& frame : heard.frames)
        good += frame.number >= 2 && !frame.services.empty() ? frame.services[0].good_blocks : 0;
      return 1 - good / frames / Coding(layout.services[0]).blocks;
    };
    const std::array blers = {bler_at(limit), bler_at(1.5 * limit), bler_at(3 * limit)};
    fmt::print("FFT {} to {:.0f} km/h: BLER {:.4f} at 1, 1.5 and 3 times that\n", size, limit, fmt::join(blers, ", "));
    EXPECT_LE(blers[0], 0.01);
    EXPECT_GT(blers[2], 0.5);
  }
}

TEST(BroadcastRadio, ThePilotsGiveTheSpeedWithinAQuarterAt10Db) {
  const BroadcastTxRole role = reference_role();
  for (const double kmh : {30, 60, 120, 250, 400}) {
    for (int seed = 1; seed <= usual_or_long(1, 10); ++seed) {
      AirSettings settings = moving(role, kmh, 10);
      settings.seed = seed + static_cast<int>(kmh);
      settings.cfo_hz = 20e3;
      settings.clock_ppm = -20;
      BroadcastAir air(role, settings);
      Heard heard({7.68e6, 700e6});
      const double measured = heard.listen(air, 1.5).receiver->speed().kmh.value_or(0);
      fmt::print("{} km/h reads as {:.1f}\n", kmh, measured);
      EXPECT_NEAR(measured, kmh, kmh / 4);
    }
  }
}

TEST(BroadcastRadio, ASpeedBeyondThePilotsDoesNotReadAsALowOne) {
  const BroadcastTxRole role = reference_role();
  for (const double kmh : {650, 1000}) {
    BroadcastAir air(role, moving(role, kmh, 20));
    EXPECT_GT(Heard({7.68e6, 700e6}).listen(air, 1).receiver->speed().kmh.value_or(999), 450);
  }
}

TEST(BroadcastRadio, ATripSelectsCBABCAndDeliversMoreThanAnyOnePartition) {
  const BroadcastTxRole role = reference_role({"broadcast.services.2.programme=1", "broadcast.services.3.programme=1"});
  AirSettings settings = moving(role, 0, 25);
  const int trip = usual_or_long(20, 60);
  settings.doppler = {0, doppler_at(300, 700e6), 1.0 * trip, 1};
  BroadcastAir air(role, settings);
  Heard choosing({7.68e6, 700e6});
  Heard staying;
  for (int ms = 0; ms < 1000 * (trip + 6); ++ms) {
    const std::span<const Sample> samples = air.next();
    for (const Heard* heard : {&choosing, &staying}) heard->receiver->receive({air.time(), samples});
  }

  std::string partitions;
  for (const FrameReport& frame : std::span(choosing.frames).subspan(1)) {
    for (const ServiceReport& service : frame.services) {
      if (service.blocks > 0 && !partitions.ends_with(partition_letter(service.partition)))
        partitions += partition_letter(service.partition);
    }
  }
  EXPECT_EQ(partitions, "CBABC");
  double delivered = 0;
  for (const int service : {1, 2, 3}) delivered += choosing.total(service, &ServiceReport::bytes);
  for (const int service : {1, 2, 3}) {
    fmt::print("{:.2f} times what service {} delivers\n", delivered / staying.total(service, &ServiceReport::bytes),
               service);
    EXPECT_GT(delivered, staying.total(service, &ServiceReport::bytes));
  }
}

constexpr const char* kLocalAndRegional = R"(partitions: {
    a: {fft: 8192, prefix: 128, symbols: 100, pilots: m2, scope: local}, b: {fft: 16384, prefix: 2048, pilots: n1}},
    services: {1: {partition: a, modulation: 64qam, code_rate: 2/3}, 2: {partition: b, modulation: 64qam, code_rate: 2/3}})";

TEST(BroadcastRadio, AnEchoWithinTheLongPrefixSpoilsOnlyThePartitionWithTheShortOne) {
  for (const double microseconds : {70, 140}) {
    BroadcastAir air(broadcast_role(kLocalAndRegional), {});
    const Samples sent = record(air, 0.752);
    Samples samples = sent;
    add_through({.delay = 7.68 * microseconds}, sent, 7.68e6, samples);
    WhiteNoise{3e-4}.add(0, samples);
    Heard heard;
    heard.receiver->receive({0, samples});
    EXPECT_EQ(heard.frames.size(), 3);
    EXPECT_GT(heard.bler(1), 0.9);
    EXPECT_EQ(heard.bler(2), 0);
  }
}

TEST(BroadcastRadio, ARegionalAndALocalSiteEachFillTheirOwnPartition) {
  std::array<Samples, 2> sent;
  BroadcastTxRole role = broadcast_role(kLocalAndRegional);
  for (const Scope site : {Scope::kRegional, Scope::kLocal}) {
    role.transmitter.site = site;
    BroadcastAir air(role, {});
    sent[static_cast<int>(site)] = record(air, 0.502);
  }
  EXPECT_EQ(mean_power(std::span(sent[0]).subspan(30'000, 400'000)) +
                mean_power(std::span(sent[1]).subspan(600'000, 400'000)),
            0);
  for (const double regional_db : {-4, 4}) {
    Samples samples = sent[1];
    add_through({.delay = 7.68 * 60, .gain_db = regional_db}, sent[0], 7.68e6, samples);
    WhiteNoise{1e-4}.add(0, samples);
    Heard heard;
    heard.receiver->receive({0, samples});
    for (const int service : {1, 2}) EXPECT_TRUE(heard.has_all_of(service, 100)) << regional_db;
  }
}

TEST(BroadcastRadio, ClustersAcrossTheFrameLoseFewerBlocksInSlowFlatFading) {
  const auto bler = [](const std::string& clusters) {
    const BroadcastTxRole role =
        broadcast_role("partitions: {a: {symbols: 32, subcarriers: 480" + clusters + "}}, services: {1: {depth: 0}}");
    BroadcastAir air(role, {.snr_db = 9, .fading = DelayProfile{"flat", {}, {}, 1, true}, .doppler = {5}});
    return Heard().listen(air, usual_or_long(15, 100)).bler(1);
  };
  const double packed = bler("");
  const double spread = bler(", symbol_clusters: [4, 11500]");
  fmt::print("BLER {:.3f} packed, {:.3f} spread\n", packed, spread);
  EXPECT_LT(1.5 * spread, packed);
}

}  // namespace
}  // namespace nrphy::broadcast
