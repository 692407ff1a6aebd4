#include "phy/dsp/error.hpp"
#include "phy/dsp/fading.hpp"
#include "phy/dsp/interpolator.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/resampler.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

TEST(WhiteNoise, HasTheMomentsOfAWhiteGaussian) {
  on_every_simd_target([] {
    Samples x(200'000);
    WhiteNoise{2, 7}.add(0, x);
    std::complex<double> mean;
    std::complex<double> square;
    std::complex<double> lagged;
    double fourth = 0;
    for (std::size_t n = 1; n < x.size(); ++n) {
      mean += x[n];
      square += x[n] * x[n];
      lagged += x[n] * std::conj(x[n - 1]);
      fourth += std::norm(x[n]) * std::norm(x[n]);
    }
    const auto count = static_cast<double>(x.size());
    EXPECT_NEAR(mean_power(x), 2, 0.02);
    EXPECT_NEAR(fourth / count, 8, 0.2);
    EXPECT_LT(std::max({std::abs(mean), std::abs(square), std::abs(lagged)}) / count, 0.02);
  });
}

TEST(WhiteNoise, DoesNotDependOnHowTheStreamIsCut) {
  Samples whole(1000);
  Samples pieces(1000);
  WhiteNoise{}.add(-300, whole);
  WhiteNoise{}.add(-300, std::span(pieces).first(333));
  WhiteNoise{}.add(33, std::span(pieces).subspan(333));
  EXPECT_EQ(whole, pieces);
}

TEST(Interpolator, ReadsAToneBetweenItsSamples) {
  on_every_simd_target([] {
    Samples out(500);
    Interpolator().run(tone(1000, 0.4), 20.37, 1.00002, out);
    Samples expected = tone(500, 0.4 * 1.00002);
    for (Sample& sample : expected) sample *= phasor(0.4 * 20.37);
    EXPECT_LT(error_db(out, expected), -48);
  });
}

TEST(Interpolator, StopsWhatLiesOutsideItsBandwidth) {
  Interpolator interpolator;
  for (const double bandwidth : {0.7, 0.25, Interpolator::kNarrowestBandwidth}) {
    interpolator.set_bandwidth(bandwidth);
    Samples out(100);
    interpolator.run(tone(2000, 0.4 * bandwidth), 600, 3.3, out);
    EXPECT_NEAR(mean_power(out), 1, 0.01);
    interpolator.run(tone(2000, 0.6 * bandwidth), 600, 3.3, out);
    EXPECT_LT(power_to_db(mean_power(out)), -50);
  }
}

/// The channel's response at one frequency and time.
Sample response(FadingChannel& channel, double frequency, SampleTime time) {
  const Samples in = tone(channel.history() + 1 + FadingChannel::kLookahead, frequency);
  Samples out(1);
  channel.apply(time, in, out);
  return out[0] / in[channel.history()];
}

TEST(FadingChannel, HasUnitPowerTheClassicalDopplerAndTheProfilesDelaySpread) {
  constexpr double kRate = 30.72e6;
  constexpr int kChannels = 1500;
  constexpr double kDoppler = 100;
  const DelayProfile& profile = delay_profile("TDL-C300");
  double power = 0;
  std::complex<double> across_time;
  std::complex<double> across_frequency;
  for (int seed = 0; seed < kChannels; ++seed) {
    FadingChannel channel(profile, kDoppler, kRate, seed);
    const Sample h = response(channel, 0, 0);
    power += std::norm(h);
    across_time += response(channel, 0, std::llround(kRate * 2e-3)) * std::conj(h);
    across_frequency += response(channel, 1e6 / kRate, 0) * std::conj(h);
  }
  std::complex<double> expected;
  double total = 0;
  for (std::size_t p = 0; p < DelayProfile::kPaths; ++p) {
    expected += std::polar(db_to_power(profile.powers_db[p]), -kTwoPi * 1e6 * profile.delays_ns[p] * 1e-9);
    total += db_to_power(profile.powers_db[p]);
  }
  EXPECT_NEAR(power / kChannels, 1, 0.08);
  EXPECT_NEAR(across_time.real() / power, std::cyl_bessel_j(0, kTwoPi * kDoppler * 2e-3), 0.06);
  EXPECT_LT(std::abs(across_frequency / power - expected / total), 0.06);
}

/// Resamples a tone that starts at `start`, and compares it with the same tone at the other rate.
double resampling_error_db(Resampler& resampler, double input_rate, double output_rate, SampleTime start) {
  constexpr double kToneHz = 4.3e6;
  constexpr SampleTime kBlock = 1000;
  Samples actual;
  Samples expected;
  for (SampleTime time = start; time < start + 5 * kBlock; time += kBlock) {
    Samples in = tone(kBlock, kToneHz / input_rate);
    for (Sample& sample : in) sample *= phasor(kToneHz * static_cast<double>(time) / input_rate);
    const TimedSamples out = resampler.process({time, in});
    for (SampleTime n = out.time; n < out.end() && time > start; ++n) {
      actual.push_back(out.samples[n - out.time]);
      expected.push_back(phasor(kToneHz * static_cast<double>(n) / output_rate));
    }
  }
  return error_db(actual, expected);
}

TEST(Resampler, KeepsAToneAndItsTimeAcrossBlocksAndJumps) {
  for (const auto& [from, to] : {std::pair(11.52e6, 12.5e6), std::pair(10e6, 11.52e6), std::pair(25e6, 11.52e6),
                                 std::pair(11.52e6, 245.76e6 / 21), std::pair(11.52e6, 11.52e6)}) {
    Resampler resampler(from, to, 8.64e6, 1000);
    EXPECT_LT(resampling_error_db(resampler, from, to, 0), -55) << from << " to " << to;
    EXPECT_LT(resampling_error_db(resampler, from, to, 1'000'003), -55) << from << " to " << to;
  }
}

TEST(Resampler, RefusesRatesThatCannotCarryTheSignal) {
  EXPECT_THAT(message_of<ConfigError>([] { Resampler(23.04e6, 18e6, 18.36e6, 100); }), HasSubstr("too slow"));
  EXPECT_THAT(Resampler::problem(23.04e6, 23.0401e6, 18.36e6), HasSubstr("fraction"));
}

}  // namespace
}  // namespace nrphy
