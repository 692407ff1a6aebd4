#include <SoapySDR/Device.hpp>
#include <thread>

#include "phy/dsp/error.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/radios.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr double kDeviceRate = kTestRate.value();

/// Sends 20 ms, which fits a transmitter's buffer, so that one thread can play both ends.
void send_tone(TestTransmitter& transmitter, double hertz, float amplitude = 0.25F) {
  const double rate = transmitter.radio.sample_rate();
  transmitter.stream.start({});
  ASSERT_EQ(transmitter.write(0, tone(samples_in(20ms, rate), hertz / rate, amplitude)), 0);
}

/// What a receiver hears of one tone, without the first samples, where filters ring.
Samples heard(const std::string& tx_arguments, const std::string& rx_arguments, double hertz, Hertz tx_rate = kTestRate,
              Hertz tx_centre = kTestCentre) {
  const std::string air = private_air() + ",lockstep=2";
  // With equal arguments, SoapySDR would give both ends the same device.
  TestTransmitter transmitter(air + ",seed=9" + tx_arguments, tx_rate, tx_centre);
  TestReceiver receiver(air + rx_arguments);
  send_tone(transmitter, hertz);
  Samples samples = receiver.read(11000);
  samples.erase(samples.begin(), samples.begin() + 1000);
  return samples;
}

Samples expected_tone(double hertz, double delay_seconds = 0) {
  Samples samples = tone(10000, hertz / kDeviceRate, 0.25F);
  scale(samples, phasor(hertz * (1000 / kDeviceRate - delay_seconds)), samples);
  return samples;
}

TEST(Nrsim, CarriesSamplesUnchangedInEveryFormat) {
  EXPECT_LT(error_db(heard("", "", 1e5), expected_tone(1e5)), -80);
  EXPECT_LT(error_db(heard(",format=cf32", ",full_scale=2048", 1e5), expected_tone(1e5)), -55);
  EXPECT_LT(error_db(heard(",format=cs8", ",format=cf32", 1e5), expected_tone(1e5)), -35);
}

TEST(Nrsim, AddsFrequencyOffsetClockOffsetAndDelayAtEitherEnd) {
  EXPECT_LT(error_db(heard(",cfo=2kHz", ",cfo=-12.5kHz", 1e5), expected_tone(85.5e3)), -70);
  EXPECT_LT(error_db(heard("", ",ppm=100", 5e5), expected_tone(5e5 / 1.0001)), -45);
  EXPECT_LT(error_db(heard(",ppm=100", "", 5e5), expected_tone(5e5 * 1.0001)), -45);
  EXPECT_LT(error_db(heard(",delay=1us", ",delay=2.3us", 5e5), expected_tone(5e5, 3.3e-6)), -45);
}

TEST(Nrsim, AddsNoiseOfTheGivenPowerAndRepeatsItExactly) {
  const Samples noisy = heard("", ",noise=-32dBFS", 1e5);
  EXPECT_NEAR(error_db(noisy, expected_tone(1e5)), -32 - power_to_db(0.25 * 0.25), 0.2);
  EXPECT_EQ(noisy, heard("", ",noise=-32dBFS", 1e5));
  EXPECT_NE(noisy, heard("", ",noise=-32dBFS,seed=2", 1e5));
}

TEST(Nrsim, FadesWithTime) {
  const Samples faded = heard("", ",fading=tdl-a30,doppler=500Hz", 1e5);
  const auto [weakest, strongest] = std::ranges::minmax(faded, {}, [](Sample x) { return std::abs(x); });
  EXPECT_GT(std::abs(strongest), 3 * std::abs(weakest));
}

TEST(Nrsim, AReceiverHearsOnlyWhatLiesInItsOwnBand) {
  // A transmitter four times as wide, tuned 2 MHz higher.
  EXPECT_LT(error_db(heard("", "", -1.7e6, 7680_kHz, 1002_MHz), expected_tone(3e5)), -45);
  EXPECT_LT(power_to_db(mean_power(heard("", ",format=cf32", 0, 7680_kHz, 1002_MHz))), -65);
  EXPECT_EQ(mean_power(heard("", "", 0, kTestRate, 1100_MHz)), 0);
}

TEST(Nrsim, TransmittersAddUp) {
  const std::string air = private_air() + ",lockstep=3";
  TestTransmitter first(air + ",seed=1");
  TestTransmitter second(air + ",seed=2");
  TestReceiver receiver(air);
  send_tone(first, 1e5, 0.1F);
  send_tone(second, 1e5, 0.2F);
  EXPECT_LT(error_db(receiver.read(5000), tone(5000, 1e5 / kDeviceRate, 0.3F)), -70);
}

TEST(Nrsim, InLockstepTimeWaitsForEveryStream) {
  const std::string air = private_air() + ",lockstep=2";
  TestReceiver receiver(air + ",seed=2");
  AlignedVector<std::byte> bytes(400);
  EXPECT_EQ(receiver.stream.read(bytes).count, 0U) << "the transmitter has not joined";
  TestTransmitter transmitter(air);
  EXPECT_EQ(receiver.stream.read(bytes).count, 0U) << "it has sent nothing";
  send_tone(transmitter, 0);
  EXPECT_EQ(receiver.stream.read(bytes).count, 100U);
  EXPECT_THAT(message_of<ConfigError>([&] { TestReceiver other(air + ",lockstep=0"); }), HasSubstr("must agree"));
}

TEST(Nrsim, ReportsLateWritesAndUnderflowsWhenPaced) {
  TestTransmitter transmitter(private_air());
  const Samples slot(1920);
  transmitter.stream.start(-1s);
  ASSERT_EQ(transmitter.write(0, slot), 0);
  EXPECT_EQ(transmitter.stream.take_reports().late, 1);

  const SampleTime soon = transmitter.stream.now() + samples_in(500ms, kDeviceRate);
  ASSERT_EQ(transmitter.write(soon, slot), 0);
  std::this_thread::sleep_for(100ms);
  ASSERT_EQ(transmitter.write(soon + samples_in(1s, kDeviceRate), slot), 0);
  EXPECT_EQ(transmitter.stream.take_reports().underflows, 1);
}

TEST(Nrsim, AReceiverThatFallsBehindOverflows) {
  TestReceiver receiver(private_air());
  std::this_thread::sleep_for(100ms);
  receiver.read(1000);
  EXPECT_GE(receiver.stream.overflows(), 1);
}

TEST(Nrsim, TheLastUserRemovesTheAir) {
  const std::string air = private_air();
  const std::string file = air_file(air);
  std::optional<TestTransmitter> transmitter(air);
  std::optional<TestReceiver> receiver(air + ",seed=2");
  transmitter.reset();
  EXPECT_TRUE(std::filesystem::exists(file));
  receiver.reset();
  EXPECT_FALSE(std::filesystem::exists(file));
}

TEST(Nrsim, AHalfDuplexDeviceRunsOneStreamAtATime) {
  const std::string air = private_air() + ",duplex=half";
  const TestTransmitter transmitter(air);
  EXPECT_THAT(message_of<RadioError>([&] { TestReceiver same_device(air); }), HasSubstr("NOT_SUPPORTED"));
}

TEST(Nrsim, BadArgumentsAreNamed) {
  const auto problem = [](const std::string& arguments) {
    return message_of<ConfigError>([&] { Radio({.device = private_air() + arguments}, Direction::kRx); });
  };
  EXPECT_THAT(problem(",nosie=-30"), HasSubstr("unknown device argument 'nosie'. Use noise"));
  EXPECT_THAT(problem(",fading=tdl-x"), HasSubstr("tdl-c300"));
  EXPECT_THAT(problem(",ppm=5000"), HasSubstr("ppm: out of range"));
  EXPECT_THAT(problem(",air=a/b"), HasSubstr("is not a name"));
}

}  // namespace
}  // namespace nrphy
