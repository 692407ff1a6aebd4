#include "phy/nr/search/cell_search.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/fading.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr double kSearchRate = kSmallCellRate.value();

/// Room for a slot, and for the search's blocks to end anywhere in it.
constexpr std::size_t kLength = 24000;

class CellSearchTest : public testing::Test {
 protected:
  void add_cell(const CellPlan& plan, const Path& path) {
    add_through(path, transmit(plan, kSmallCellRate, 500us), kSearchRate, received_);
  }
  void add_noise(double snr_db, std::uint64_t seed = 1) {
    WhiteNoise{noise_power_for(cell_, kSearchRate, snr_db), seed}.add(0, received_);
  }
  std::vector<SsbReport> search(std::size_t block_size = 5000) const {
    return search_all(received_, {kSearchRate, {target_of(cell_)}}, block_size);
  }

  SearchProgress progress() const {
    CellSearch search({kSearchRate, {target_of(cell_)}}, [](const SsbReport&) {});
    search.push({0, received_});
    search.flush();
    return search.progress();
  }

  CellPlan cell_ = plan_cell(small_cell());
  Samples received_ = Samples(kLength);
};

TEST_F(CellSearchTest, FindsAnSsbOnceAtEveryTimingAcrossBlockEdges) {
  const Samples slot = transmit(cell_, kSmallCellRate, 500us);
  std::vector<SsbReport> reports;
  CellSearch search({kSearchRate, {target_at(cell_.ssb.location.frequency, Scs::k30kHz, cell_.carrier.centre, 1)}},
                    [&](const SsbReport& report) { reports.push_back(report); });
  // The steps are shorter than the seam between two blocks, and together cover more than one block.
  for (std::size_t delay = 0; delay < 13000; delay += 61) {
    reports.clear();
    Samples stream(delay);
    stream.insert(stream.end(), slot.begin(), slot.begin() + 2500);
    search.push({0, stream});
    search.flush();
    ASSERT_EQ(reports.size(), 1U) << delay;
    ASSERT_NEAR(reports[0].position, pss_position(cell_, kSearchRate) + static_cast<double>(delay), 0.1);
  }
}

TEST_F(CellSearchTest, FindsAnSsbThatFillsTheWholeRecording) {
  const Samples slot = transmit(cell_, kSmallCellRate, 500us);
  const SymbolTiming timing(Scs::k30kHz, kSmallCellRate);
  received_.assign(slot.begin() + timing.start(2), slot.begin() + timing.start(6));
  EXPECT_EQ(search().size(), 1U);
}

TEST_F(CellSearchTest, TheSizeOfInputBlocksChangesNothing) {
  add_cell(cell_, {.delay = 8000});
  add_noise(3);
  const SsbReport whole = search(kLength).at(0);
  for (const std::size_t block_size : {1, 77, 9001}) {
    const std::vector<SsbReport> reports = search(block_size);
    ASSERT_EQ(reports.size(), 1U);
    EXPECT_EQ(reports[0].position, whole.position);
    EXPECT_EQ(reports[0].snr_db, whole.snr_db);
  }
}

RC_GTEST_FIXTURE_PROP(CellSearchTest, MeasuresAnyCellAtAnyTimingWithin20Ppm, (unsigned seed)) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(0, 1);
  const CellPlan cell = plan_cell(small_cell(static_cast<int>(random() % Pci::kCount)));
  const SearchTarget target = target_of(cell);
  const Path path{.delay = 15000 * uniform(random),
                  .cfo_hz = target.tolerance_hz * std::clamp(2.4 * uniform(random) - 1.2, -1.0, 1.0)};
  add_cell(cell, path);
  add_noise(5, seed);

  const std::vector<SsbReport> reports = search();
  RC_ASSERT(reports.size() == 1U);
  RC_ASSERT(reports[0].pci == cell.pci && reports[0].mib == cell.mib && reports[0].occasion == SsbOccasion{});
  RC_ASSERT(std::abs(reports[0].position - pss_position(cell, kSearchRate) - path.delay) < 0.3);
  RC_ASSERT(std::abs(reports[0].offset_hz - target.offset_hz - path.cfo_hz) < 300);
  RC_ASSERT(std::abs(reports[0].snr_db - 5) < 1);
  RC_ASSERT(std::abs(reports[0].power_dbfs - (-12 - power_to_db(288))) < 0.6);
}

TEST_F(CellSearchTest, DcAndTonesFarAboveTheCellDoNotHideIt) {
  add_cell(cell_, {.delay = 4000, .cfo_hz = 31000});
  add_noise(0);
  // The cell's whole SSB is at -13 dBFS.
  for (const double hertz : {0.0, 31000.0, 700123.0, -1.2345e6})
    add_scaled(tone(kLength, hertz / kSearchRate), 3, received_);
  const std::vector<SsbReport> reports = search();
  ASSERT_EQ(reports.size(), 1U);
  EXPECT_GT(reports[0].snr_db, -2);
}

TEST_F(CellSearchTest, AnyAmplitudeWillDo) {
  for (const double gain_db : {-400.0, -100.0, 90.0, 400.0}) {
    received_.assign(kLength, 0);
    add_cell(cell_, {.gain_db = gain_db});
    const std::vector<SsbReport> reports = search();
    ASSERT_EQ(reports.size(), 1U) << gain_db;
    EXPECT_NEAR(reports[0].power_dbfs, gain_db - 12 - power_to_db(288), 0.2);
  }
}

TEST_F(CellSearchTest, SamplesThatAreNotNumbersCostOnlyTheirBlock) {
  add_cell(cell_, {.delay = 15000});
  received_[100] = NAN;
  received_[200] = INFINITY;
  EXPECT_EQ(search().size(), 1U);
}

TEST_F(CellSearchTest, FindsBothOfTwoCellsWhoseSsbsCollide6DbApart) {
  // One neighbour has another PSS, and one has the same.
  for (const int neighbour : {322, 600}) {
    received_.assign(kLength, 0);
    add_cell(cell_, {.delay = 3000});
    add_cell(plan_cell(small_cell(neighbour)), {.delay = 3003, .cfo_hz = 400, .gain_db = -6});
    add_noise(15);
    std::vector<int> pcis;
    for (const SsbReport& report : search()) pcis.push_back(report.pci.value);
    EXPECT_THAT(pcis, testing::UnorderedElementsAre(321, neighbour));
  }
}

TEST_F(CellSearchTest, AnEchoIsNotASecondSsb) {
  add_cell(cell_, {.delay = 3000});
  add_cell(cell_, {.delay = 3100, .gain_db = -6});
  add_noise(20);
  EXPECT_EQ(search().size(), 1U);
}

TEST_F(CellSearchTest, DecodesThroughFading) {
  const Samples slot = transmit(cell_, kSmallCellRate, 1ms);
  int found = 0;
  for (int seed = 0; seed < 40; ++seed) {
    FadingChannel channel(delay_profile("tdl-c300"), 300, kSearchRate, seed);
    received_.assign(5000, 0);
    channel.apply(0, slot, received_);
    add_noise(6, seed);
    found += static_cast<int>(search().size());
  }
  EXPECT_GE(found, 39);
}

TEST_F(CellSearchTest, WorksAtRatesThatAreNoMultipleOfTheSpacing) {
  const Samples slot = transmit(cell_, kSmallCellRate, 500us);
  for (const double rate : {10e6, 12.5e6, 20e6, 11702857.14, 13333333.0}) {
    Samples resampled(kLength);
    add_through({.rate_ratio = rate / kSearchRate}, slot, rate, resampled);
    const std::vector<SsbReport> reports = search_all(resampled, {rate, {target_of(cell_)}});
    ASSERT_EQ(reports.size(), 1U) << rate;
    EXPECT_NEAR(reports[0].position, pss_position(cell_, rate), 0.2);
    EXPECT_NEAR(reports[0].offset_hz, target_of(cell_).offset_hz, 20);
  }
}

TEST_F(CellSearchTest, TheWholeBandSearchNeedsNoCentreOrSpacing) {
  received_.resize(6000);
  add_cell(cell_, {.cfo_hz = -1234567});
  add_noise(10);
  const std::vector<SsbReport> reports = search_all(received_, {kSearchRate, whole_band_targets(kSearchRate, kAllScs)});
  ASSERT_EQ(reports.size(), 1U);
  EXPECT_EQ(reports[0].scs, Scs::k30kHz);
  EXPECT_NEAR(reports[0].offset_hz, target_of(cell_).offset_hz - 1234567, 400);
}

TEST_F(CellSearchTest, SaysHowFarItGot) {
  using enum SearchProgress::Stage;
  EXPECT_EQ(progress().stage(), kSilence);

  const SymbolTiming timing(Scs::k30kHz, kSmallCellRate);
  const auto progress_with_only = [&](std::initializer_list<int> symbols) {
    const Samples slot = transmit(cell_, kSmallCellRate, 500us);
    received_.assign(kLength, 0);
    for (const int symbol : symbols)
      std::copy(&slot[timing.start(symbol)], &slot[timing.start(symbol + 1)], &received_[timing.start(symbol)]);
    add_noise(-1);
    return progress();
  };
  EXPECT_EQ(progress_with_only({}).stage(), kNoPss);
  EXPECT_EQ(progress_with_only({2}).stage(), kNoSss);
  EXPECT_THAT(describe(progress_with_only({2, 4})), AllOf(HasSubstr("PCI 321"), HasSubstr("CRC failed")));
  EXPECT_EQ(progress_with_only({2, 3, 4, 5}).stage(), kDecoded);

  received_.assign(kLength, 0);
  WhiteNoise{2}.add(0, received_);
  for (Sample& sample : received_)
    sample = {std::clamp(sample.real(), -1.0F, 1.0F), std::clamp(sample.imag(), -1.0F, 1.0F)};
  EXPECT_THAT(describe(progress()), HasSubstr("% clipped"));
}

TEST_F(CellSearchTest, RefusesARateNarrowerThanAnSsb) {
  EXPECT_THAT(message_of<ConfigError>([&] {
                search_all(received_, {3.2e6, {target_of(cell_)}});
              }),
              HasSubstr("7.2 MHz"));
}

}  // namespace
}  // namespace nrphy
