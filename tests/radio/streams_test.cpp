#include <SoapySDR/Errors.h>

#include <SoapySDR/Device.hpp>
#include <future>

#include "phy/dsp/error.hpp"
#include "tests/support/radios.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

TEST(Radio, TheDriverMustBeNamedAndPresent) {
  EXPECT_THAT(message_of<ConfigError>([] { driver_of("serial=1234"); }), HasSubstr("names no driver"));
  EXPECT_THAT(message_of<ConfigError>([] { load_driver("no-such-driver"); }),
              HasSubstr("has no driver 'no-such-driver'"));
}

TEST(Radio, ChoosesTheLowestUsualRateThatTheDeviceHas) {
  const auto chosen = [](const std::string& arguments) {
    const std::vector<Hertz> usual = {23040_kHz, 30720_kHz, 46080_kHz};
    return Radio({.device = private_air() + arguments}, Direction::kTx).choose_sample_rate(usual, 18360_kHz);
  };
  EXPECT_EQ(chosen(""), 23.04e6);
  EXPECT_EQ(chosen(",rates=25M:30.72M:46.08M"), 30.72e6);
  EXPECT_EQ(chosen(",rates=10M:50M:25M"), 25e6) << "to be resampled";
  EXPECT_THAT(message_of<ConfigError>([&] { chosen(",rates=5M:10M"); }),
              AllOf(HasSubstr("23.04MHz"), HasSubstr("5MHz or 10MHz")));
}

TEST(Radio, ACoercedRateIsReadBackAndSaid) {
  Radio radio({.device = private_air() + ",rates=11702857", .sample_rate = 11520_kHz}, Direction::kTx);
  EXPECT_EQ(radio.choose_sample_rate({}, 8640_kHz), 11702857);
  EXPECT_THAT(radio.warnings(), testing::ElementsAre("the sample rate is 11.702857MHz, not 11.52MHz"));
}

TEST(Radio, AFailedStepIsNamed) {
  const auto open = [](RadioConfig config) {
    config.device = private_air();
    return message_of<std::runtime_error>([&] { Radio(config, Direction::kRx).tune(9000_MHz); });
  };
  EXPECT_THAT(open({.clock_source = "external"}),
              AllOf(HasSubstr("selecting the clock source"), HasSubstr("did not lock")));
  EXPECT_THAT(open({.clock_source = "gps"}), HasSubstr("Use internal or external"));
  EXPECT_THAT(open({.antenna = "RX2"}), HasSubstr("radio.antenna"));
  EXPECT_THAT(open({.rx_gain_db = 99}), HasSubstr("Use -100dB to 60dB"));
  EXPECT_THAT(open({.channel = 1}), HasSubstr("radio.channel"));
  EXPECT_THAT(open({}), HasSubstr("tuning to 9000MHz failed: it went to 8000MHz"));
}

TEST(TxStream, TrustsAClockOnlyIfItRuns) {
  EXPECT_TRUE(TestTransmitter(private_air()).stream.is_timed());
  EXPECT_FALSE(TestTransmitter(private_air() + ",frozen_clock=true").stream.is_timed());
  EXPECT_FALSE(TestTransmitter(private_air() + ",timed=false").stream.is_timed());
  Radio radio({.device = private_air() + ",timed=false", .tx_mode = TxMode::kTimed}, Direction::kTx);
  EXPECT_THAT(message_of<ConfigError>([&] { TxStream{radio}; }), HasSubstr("no running clock"));
}

TEST(TxStream, IgnoresOneWildReadingOfTheClock) {
  TestTransmitter transmitter(private_air() + ",wild_time_at=300ms");
  transmitter.stream.start({});
  for (const Instant end = MonotonicClock::now() + 500ms; MonotonicClock::now() < end; usleep(1000)) {
    ASSERT_LT(std::abs(transmitter.stream.now()), samples_in(60s, kTestRate.value()));
  }
}

TEST(TxStream, IgnoresAWildReadingWhileItStarts) {
  EXPECT_TRUE(TestTransmitter(private_air() + ",wild_time_at=0").stream.is_timed());

  TestTransmitter transmitter(private_air() + ",wild_time_at=300ms");
  usleep(300'000);
  transmitter.stream.start({});
  const double seconds = static_cast<double>(transmitter.stream.origin().value()) / kTestRate.value();
  EXPECT_NEAR(seconds, 1e-9 * static_cast<double>(transmitter.radio.device().getHardwareTime()), 60);
}

/// Sends a tone with a hole in it, and returns what arrives and what should.
std::pair<Samples, Samples> pass_through(const std::string& tx_arguments, TestReceiver& receiver,
                                         const std::string& air) {
  Samples expected = tone(100'000, 0.01, 0.5F);
  std::fill_n(&expected[30'000], 10'000, Sample{});
  auto sending = std::async(std::launch::async, [&] {
    TestTransmitter transmitter(air + tx_arguments);
    transmitter.stream.start({});
    for (SampleTime time = 0; time < std::ssize(expected); time += 10'000) {
      if (time != 30'000) transmitter.write(time, std::span(expected).subspan(time, 10'000));
    }
    transmitter.stream.finish();
  });
  Samples actual = receiver.read(110'000);
  sending.get();
  expected.resize(actual.size());
  return {actual, expected};
}

TEST(Streams, KeepEverySampleInPlaceThroughDriverFaults) {
  for (const std::string faults : {",seed=2", ",max_transfer=357", ",timeout_every=3", ",timed=false",
                                   ",timed=false,max_transfer=999,mtu=8192,status=false"}) {
    const std::string air = private_air() + ",lockstep=2";
    TestReceiver receiver(air + faults + ",seed=3");
    const auto [actual, expected] = pass_through(faults, receiver, air);
    EXPECT_LT(error_db(actual, expected), -80) << faults;
    EXPECT_EQ(receiver.stream.overflows(), 0);
  }
}

TEST(RxStream, AnOverflowLeavesAGapOfExactlyWhatWasLost) {
  const std::string air = private_air() + ",lockstep=2";
  TestReceiver receiver(air + ",overflow_at=25ms");
  const auto [actual, expected] = pass_through("", receiver, air);
  EXPECT_EQ(receiver.stream.overflows(), 1);
  EXPECT_EQ(mean_power(std::span(actual).subspan(50'000, 20'000)), 0);
  EXPECT_LT(error_db(std::span(actual).subspan(75'000), std::span(expected).subspan(75'000)), -80);
}

TEST(RxStream, AWildTimestampDoesNotMoveTime) {
  // The first timestamp, the second, and a later one.
  for (const char* moment : {"0", "1us", "10ms"}) {
    SCOPED_TRACE(moment);
    const std::string air = private_air() + ",lockstep=2";
    TestReceiver receiver(air + ",wild_time_at=" + moment);
    const auto [actual, expected] = pass_through("", receiver, air);
    EXPECT_LT(error_db(actual, expected), -80);
    EXPECT_EQ(receiver.stream.wild_timestamps(), 1);
    EXPECT_EQ(receiver.stream.overflows(), 0);
    EXPECT_EQ(receiver.stream.origin(), 0);
  }
}

TEST(Streams, AnUnpluggedDeviceEndsWithItsError) {
  TestTransmitter transmitter(private_air() + ",lockstep=1,unplug_at=0");
  EXPECT_EQ(transmitter.write(0, Samples(100)), SOAPY_SDR_STREAM_ERROR);
  TestReceiver receiver(private_air() + ",lockstep=1,unplug_at=1ms");
  EXPECT_EQ(receiver.read(100'000).size(), 2000U);
}

}  // namespace
}  // namespace nrphy
