#include "phy/roles/ue.hpp"

#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr double kUeRate = kSmallCellRate.value();

class UeTest : public testing::Test {
 protected:
  /// Where the cell is and nowhere else, with a narrow tolerance that keeps the test quick.
  UeConfig config() const {
    return {.search = {kUeRate, {target_at(cell_.ssb.location.frequency, Scs::k30kHz, cell_.carrier.centre, 3)}}};
  }

  void add_cell(const CellPlan& plan, Duration start, Duration length, const Path& path = {},
                std::int64_t first_slot = 0) {
    const Samples sent = transmit(plan, kSmallCellRate, length, first_slot);
    const std::size_t first = samples_in(start, kUeRate);
    air_.resize(std::max(air_.size(), first + sent.size()));
    add_through(path, sent, kUeRate, std::span(air_).subspan(first, sent.size()));
  }

  /// The samples from `lost.first` up to `lost.second` never arrive.
  void listen(const UeConfig& config, std::pair<SampleTime, SampleTime> lost = {}) {
    WhiteNoise{noise_power_for(cell_, kUeRate, 5)}.add(0, air_);
    Ue ue(config, [&](const UeEvent& event) { events_.push_back(event); });
    constexpr SampleTime kBlock = 5760;
    for (SampleTime time = 0; time + kBlock <= std::ssize(air_); time += kBlock) {
      if (time < lost.first || time >= lost.second) ue.receive({time, std::span(air_).subspan(time, kBlock)});
    }
  }

  template <typename Event>
  std::vector<Event> events() const {
    std::vector<Event> found;
    for (const UeEvent& event : events_) {
      if (const auto* match = std::get_if<Event>(&event)) found.push_back(*match);
    }
    return found;
  }

  CellPlan cell_ = plan_cell(small_cell());
  Samples air_;
  std::vector<UeEvent> events_;
};

TEST_F(UeTest, FollowsEveryBlockThroughClockDriftAndAFrequencyRamp) {
  CellSettings settings = small_cell();
  settings.ssb_bitmap = "10000101";
  // The frame number wraps on the way, and the timing drifts by five prefixes.
  add_cell(plan_cell(settings), 0ms, 400ms, {.rate_ratio = 1 + 30e-6}, 1010 * 20);
  constexpr double kHertzPerSecond = 60e3;
  for (std::size_t n = 0; n < air_.size(); ++n)
    air_[n] *= phasor(kHertzPerSecond / 2 * std::pow(static_cast<double>(n) / kUeRate, 2));
  listen(config());

  const std::vector<SsbReport> ssbs = events<SsbReport>();
  EXPECT_EQ(events<CellFound>().size(), 1U);
  EXPECT_EQ(events<CellLost>().size(), 0U);
  ASSERT_EQ(ssbs.size(), 60U);
  EXPECT_EQ(ssbs.back().occasion, (SsbOccasion{24, 0, 7}));
  EXPECT_NEAR(ssbs.back().clock_ppm.value(), 30, 0.5);
  EXPECT_NEAR(ssbs.back().offset_hz - target_of(cell_).offset_hz, kHertzPerSecond * ssbs.back().position / kUeRate,
              300);
}

TEST_F(UeTest, KeepsACellWithTheLongestPeriod) {
  CellSettings settings = small_cell();
  settings.ssb_period = 160ms;
  add_cell(plan_cell(settings), 0ms, 490ms, {.rate_ratio = 1 - 40e-6});
  listen(config());
  EXPECT_EQ(events<SsbReport>().size(), 4U);
  EXPECT_EQ(events<CellLost>().size(), 0U);
}

TEST_F(UeTest, SearchesAgainWhenTheCellIsLost) {
  add_cell(cell_, 0ms, 50ms);
  add_cell(plan_cell(small_cell(9)), 301ms, 30ms);
  listen(config());
  const std::vector<CellFound> found = events<CellFound>();
  ASSERT_EQ(found.size(), 2U);
  EXPECT_EQ(found[1].ssb.pci, Pci{9});
  EXPECT_EQ(events<CellLost>().at(0).last_ssb.occasion.sfn, 4);
}

TEST_F(UeTest, KeepsItsCellAcrossLostSamples) {
  add_cell(cell_, 0ms, 110ms);
  listen(config(), {samples_in(30ms, kUeRate), samples_in(75ms, kUeRate)});
  std::vector<int> frames;
  for (const SsbReport& ssb : events<SsbReport>()) frames.push_back(ssb.occasion.sfn);
  EXPECT_THAT(frames, testing::ElementsAre(0, 2, 8, 10));
  EXPECT_EQ(events<CellFound>().size(), 1U);
}

TEST_F(UeTest, FollowsTheStrongestCellUnlessToldWhich) {
  add_cell(cell_, 0ms, 50ms);
  add_cell(plan_cell(small_cell(8)), 0ms, 50ms, {.delay = 2000, .gain_db = 6});
  const Samples clean = air_;
  listen(config());
  EXPECT_EQ(events<CellFound>().at(0).ssb.pci, Pci{8});
  EXPECT_EQ(events<SsbReport>().size(), 2U + 2U);

  UeConfig choosy = config();
  choosy.choice.pci = cell_.pci;
  choosy.keep_searching = true;
  air_ = clean;
  events_.clear();
  listen(choosy);
  EXPECT_EQ(events<CellFound>().at(0).ssb.pci, cell_.pci);
  EXPECT_EQ(events<SsbReport>().size(), 3U + 3U) << "each block of both cells, once";
}

TEST_F(UeTest, TakesTurnsOverMoreFrequenciesThanItCanSearchAtOnce) {
  add_cell(cell_, 0ms, 200ms);
  UeConfig turns = config();
  turns.search.targets.insert(turns.search.targets.begin(), SearchTarget{Scs::k30kHz, -1e6, 1e3});
  turns.search.parallel = 1;
  listen(turns);
  EXPECT_EQ(events<CellFound>().at(0).ssb.occasion.sfn, 18);
}

TEST_F(UeTest, ReportsEachSecondOfFruitlessSearching) {
  air_.resize(samples_in(1010ms, kUeRate));
  listen(config());
  ASSERT_EQ(events_.size(), 1U);
  const SearchProgress progress = events<StillSearching>().at(0).progress;
  EXPECT_EQ(progress.stage(), SearchProgress::Stage::kNoPss);
  EXPECT_NEAR(progress.level_dbfs(), power_to_db(noise_power_for(cell_, kUeRate, 5)), 0.1);
}

}  // namespace
}  // namespace nrphy
