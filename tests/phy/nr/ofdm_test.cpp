#include "phy/dsp/error.hpp"
#include "phy/dsp/sample_format.hpp"
#include "phy/nr/cell/bands.hpp"
#include "phy/nr/ofdm_modulator.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

/// One subframe of random 64QAM on every subcarrier.
struct LoadedCarrier {
  explicit LoadedCarrier(const OfdmConfig& ofdm)
      : config(ofdm), grid(symbols_per_subframe(ofdm.scs), ofdm.subcarriers), samples(ofdm.sample_rate / 1_kHz) {
    std::mt19937 random(1);
    const auto level = [&] { return (2 * static_cast<float>(random() % 8) - 7) / std::sqrt(42.0F); };
    for (int l = 0; l < grid.symbols(); ++l) {
      for (Sample& element : grid.write(l)) element = {level(), level()};
    }
    // The second pass has the first one's taper running into it, so the subframe is cyclic and has no edges.
    OfdmModulator modulator(ofdm);
    for (int pass = 0; pass < 2; ++pass) modulator.modulate(grid, 0, samples);
  }

  /// Against the standard's formula, over a spread of subcarriers that includes both edges.
  double evm(int advance) const {
    const double subcarrier = spacing(config.scs).value();
    Samples actual;
    Samples expected;
    for (int l = 0; l < grid.symbols(); ++l) {
      for (int step = 0; step <= 6; ++step) {
        const int k = step * (config.subcarriers - 1) / 6;
        const double frequency = config.frequency.value() + (k - config.subcarriers / 2.0) * subcarrier;
        actual.emplace_back(plain::subcarrier(samples, config.sample_rate.value(),
                                              (config.frequency - config.offset).value(), subcarrier, frequency,
                                              plain::symbol_body_time(static_cast<int>(config.scs), l), advance));
        expected.push_back(config.gain * grid.read(l)[k]);
      }
    }
    return db_to_amplitude(error_db(actual, expected));
  }

  /// TS 38.104 6.6.3: square filters as wide as the subcarriers, one channel apart. The worse side counts.
  double aclr_db(Hertz channel_bandwidth) const {
    Fft fft(samples.size(), Fft::Direction::kForward);
    std::ranges::copy(samples, fft.input().begin());
    const std::span<const Sample> bins = fft.run();
    const auto power_around = [&](Hertz centre) {
      const std::int64_t half = config.subcarriers * spacing(config.scs) / 2_kHz;
      double power = 0;
      for (std::int64_t bin = centre / 1_kHz - half; bin < centre / 1_kHz + half; ++bin)
        power += std::norm(bins[(bin + bins.size()) % bins.size()]);
      return power;
    };
    return power_to_db(power_around(0_Hz) /
                       std::max(power_around(channel_bandwidth), power_around(-channel_bandwidth)));
  }

  OfdmConfig config;
  ResourceGrid grid;
  Samples samples;
};

/// At a rate that holds both neighbouring channels, and with the default back-off.
OfdmConfig oversampled(Scs scs, const ChannelBandwidth& channel) {
  const int subcarriers = channel.resource_blocks * kSubcarriersPerRb;
  Hertz rate = 15360_kHz;
  while (rate < 3 * channel.width) rate = 2 * rate;
  return {.scs = scs,
          .sample_rate = rate,
          .subcarriers = subcarriers,
          .frequency = 3489420_kHz,
          .gain = static_cast<float>(db_to_amplitude(-GnbConfig::kDefaultBackoffDb) / std::sqrt(subcarriers)),
          .taper = taper_for(channel.width, subcarriers * spacing(scs))};
}

TEST(SymbolTiming, MatchesTheFamiliarLengthsAt30_72Msps) {
  const SymbolTiming narrow(Scs::k15kHz, 30720_kHz);
  EXPECT_THAT((std::vector{narrow.prefix(0), narrow.prefix(1), narrow.prefix(7), narrow.slot_length()}),
              testing::ElementsAre(160, 144, 160, 30720));
  const SymbolTiming wide(Scs::k30kHz, 30720_kHz);
  EXPECT_THAT((std::vector{wide.prefix(0), wide.prefix(7), wide.prefix(14), wide.slot_length()}),
              testing::ElementsAre(88, 72, 88, 15360));
  EXPECT_THROW(SymbolTiming(Scs::k30kHz, 5760_kHz), ConfigError);
}

TEST(OfdmModulator, EqualsTheStandardsFormulaWithPhaseCompensation) {
  for (const Scs scs : kAllScs) {
    for (const Hertz offset : {0_Hz, -1215_kHz}) {
      const LoadedCarrier carrier(
          {.scs = scs, .sample_rate = 11520_kHz, .subcarriers = 240, .frequency = 1842505_kHz, .offset = offset});
      EXPECT_LT(carrier.evm(0), 1e-5);
      EXPECT_LT(carrier.evm(SymbolTiming(scs, 11520_kHz).short_prefix()), 1e-5) << "the prefix is not cyclic";
    }
  }
}

TEST(OfdmModulator, EveryLoadedCarrierHasAnAclrOf45DbAndAnEvmUnderOnePercent) {
  double worst_aclr = 1000;
  double worst_evm = 0;
  for (const Scs scs : kAllScs) {
    for (const ChannelBandwidth& channel : channel_bandwidths(scs)) {
      SCOPED_TRACE(to_string(channel.width) + " at " + to_string(scs));
      LoadedCarrier carrier(oversampled(scs, channel));
      // As a 12-bit converter would send it.
      const SampleFormat format{SampleFormat::Type::kInt16, 2048};
      AlignedVector<std::byte> bytes(carrier.samples.size() * format.bytes_per_sample());
      EXPECT_EQ(pack_samples(carrier.samples, format, bytes), 0U);
      unpack_samples(bytes, format, carrier.samples);

      const double aclr = carrier.aclr_db(channel.width);
      const double evm =
          std::max(carrier.evm(0), carrier.evm(SymbolTiming(scs, carrier.config.sample_rate).short_prefix() / 2));
      EXPECT_GE(aclr, 45);
      EXPECT_LT(evm, 0.01);
      worst_aclr = std::min(worst_aclr, aclr);
      worst_evm = std::max(worst_evm, evm);
    }
  }
  std::printf("worst ACLR %.1f dB, worst EVM %.3f%%\n", worst_aclr, 100 * worst_evm);
}

TEST(OfdmModulator, WithoutItsTaperTheAclrFallsShort) {
  OfdmConfig config = oversampled(Scs::k30kHz, {20_MHz, 51});
  config.taper = {};
  EXPECT_LT(LoadedCarrier(config).aclr_db(20_MHz), 40);
}

}  // namespace
}  // namespace nrphy
