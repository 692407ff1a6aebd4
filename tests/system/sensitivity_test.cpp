#include "phy/dsp/noise.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

// Seeded error rates. Each test prints its figure, which docs/performance.md quotes.
namespace nrphy {
namespace {

constexpr int kPbchBits = 864;

using namespace std::chrono_literals;

constexpr double kRate = kSmallCellRate.value();

/// AWGN with ideal channel knowledge, through the product's demapper and list decoder.
double pbch_bler(double snr_db, int trials) {
  const BchCodec codec;
  PolarDecoder decoder;
  std::mt19937 random(1);
  int errors = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const BchContent content{unpack_mib(random() % (1 << 24)), {static_cast<int>(random() % kSfnPeriod)}};
    const PbchBits coded = codec.encode({1}, content);
    std::array<Sample, kPbchBits / 2> symbols;
    for (std::size_t i = 0; i < symbols.size(); ++i) symbols[i] = qpsk_symbol(coded, i);
    WhiteNoise{db_to_power(-snr_db)}.add(trial * std::ssize(symbols), symbols);
    std::array<Llr, kPbchBits> llrs;
    demap_qpsk(symbols, llrs);
    errors += codec.decode({1}, llrs, decoder) == content ? 0 : 1;
  }
  std::printf("PBCH at %.1f dB: %d errors in %d blocks\n", snr_db, errors, trials);
  return static_cast<double>(errors) / trials;
}

TEST(Sensitivity, PbchReachesOnePercentByMinus7_8Db) {
  EXPECT_LT(pbch_bler(-7.8, 100'000), 0.01);
  // Published list-8 curves cross 1% at -7.9 dB. Doing much better would mean that the noise is too weak.
  EXPECT_GT(pbch_bler(-8.1, 100'000), 0.01);
}

/// How often a search finds a cell from so many SSBs 20 ms apart, at a random cell, time and frequency error of up to
/// 20 ppm.
double detection_rate(double snr_db, int trials, int bursts = 1) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(0, 1);
  CellPlan cell = plan_cell(small_cell());
  const SearchTarget target = target_of(cell);
  int found = 0;
  CellSearch search({kRate, {target}}, [&](const SsbReport& ssb) {
    EXPECT_TRUE(ssb.pci == cell.pci && ssb.mib == cell.mib);
    ++found;
  });
  for (int trial = 0; trial < trials; ++trial) {
    cell.pci = {static_cast<int>(random() % Pci::kCount)};
    const Path path{.delay = 12'000 * uniform(random), .cfo_hz = target.tolerance_hz * (2 * uniform(random) - 1)};
    const std::int64_t first_slot = 40 * static_cast<std::int64_t>(random() % 500);
    for (int burst = 0, before = found; burst < bursts && found == before; ++burst) {
      Samples received(20'000);
      add_through(path, transmit(cell, kSmallCellRate, 500us, first_slot + 40 * burst), kRate, received);
      WhiteNoise{noise_power_for(cell, kRate, snr_db), random()}.add(0, received);
      search.push({samples_in(trial * 1s + burst * 20ms, kRate), received});
      search.flush();
    }
  }
  std::printf("search at %.1f dB, %d SSBs: %d of %d found\n", snr_db, bursts, found, trials);
  return static_cast<double>(found) / trials;
}

TEST(Sensitivity, SearchFindsNineInTenSingleSsbsAtMinus5Db) {
  EXPECT_GT(detection_rate(-5, 1000), 0.9);
  EXPECT_GT(detection_rate(-7, 1000), 0.5);
}

TEST(Sensitivity, FourSsbsAreFoundAtMinus8DbAndMoreOftenThanFourSeparateTriesWouldBe) {
  EXPECT_GT(detection_rate(-8, 500, 4), 0.9);
  EXPECT_GT(detection_rate(-9.5, 1000, 4), 1 - std::pow(1 - detection_rate(-9.5, 2000), 4) + 0.05);
}

TEST(Sensitivity, NoiseTonesAndDcAreNeverACell) {
  CellSearch search({kRate, {target_of(plan_cell(small_cell()))}},
                    [](const SsbReport& ssb) { ADD_FAILURE() << "PCI " << ssb.pci.value; });
  Samples block(115'200);
  const Samples tones[] = {tone(block.size(), 0, 2), tone(block.size(), 1234.0 / 115'200, 3)};
  for (SampleTime time = 0; time < samples_in(usual_or_long(10, 600) * 1s, kRate); time += std::ssize(block)) {
    std::ranges::copy(tones[0], block.begin());
    add_scaled(tones[1], 1, block);
    WhiteNoise{}.add(time, block);
    search.push({time, block});
  }
  EXPECT_EQ(search.progress().stage(), SearchProgress::Stage::kNoPss);
  EXPECT_GT(search.progress().best_pss_score, 15) << "candidates were examined";
}

}  // namespace
}  // namespace nrphy
