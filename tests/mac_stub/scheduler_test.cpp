#include "phy/dsp/noise.hpp"
#include "phy/roles/ue.hpp"
#include "tests/support/blocks.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/stub_cell.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

std::vector<CellPlan> many_cells() {
  std::vector<CellPlan> cells;
  std::mt19937 random(1);
  for (const char* band : {"n3", "n5", "n41", "n75", "n78", "n79"}) {
    for (int trial = 0; trial < 32; ++trial) {
      CellSettings settings{.pci = {static_cast<int>(random() % 1008)},
                            .band = parse_band(band),
                            .bandwidth = std::array{10_MHz, 20_MHz, 40_MHz}[random() % 3],
                            .scs = kAllScs[trial % 2]};
      settings.ssb_bitmap = std::array{"1", "0101", "1111"}[random() % 3];
      settings.search_space0 = trial / 2;
      settings.coreset0 = static_cast<int>(random() % 12);
      Findings findings;
      if (const std::optional<CellPlan> cell = plan_cell(settings, findings)) cells.push_back(*cell);
    }
  }
  return cells;
}

TEST(Scheduler, ThePhyAcceptsEveryRequestAndEachSsbHasItsSib1OrAWarning) {
  const std::vector<CellPlan> cells = many_cells();
  ASSERT_GT(cells.size(), 50U);
  for (const CellPlan& cell : cells) {
    Scheduler scheduler(gnb_parameters(cell), {.load = 1, .mcs = 28});
    std::vector<SlotPlan> plans(2 * slots_per_frame(cell.carrier.scs));
    for (int slot = 0; slot < std::ssize(plans); ++slot) {
      const Verdict verdict =
          plan_slot(StubRequests(scheduler, slot_indication(cell, slot)).dl_tti.dl_tti, cell, plans[slot]);
      ASSERT_FALSE(verdict) << verdict->cause;
    }
    int missing = 0;
    for (int index = 0; index < cell.l_max; ++index) {
      const Coreset coreset{.symbols = cell.ssb.coreset0->symbols};
      const SearchSpace space = type0_search_space(coreset, cell.carrier.scs, cell.mib.search_space0, index);
      const auto serves = [&](const SlotPlan& plan) {
        return space.is_monitored(plan.slot) && std::ranges::any_of(plan.pdcchs, [&](const Pdcch& pdcch) {
                 return pdcch.rnti == kSiRnti && has_symbol(space.first_symbols, pdcch.first_symbol);
               });
      };
      missing += cell.sends_ssb(index) && std::ranges::none_of(plans, serves) ? 1 : 0;
    }
    EXPECT_EQ(missing, std::ssize(scheduler.sib1().warnings()));
    EXPECT_TRUE(missing == 0 || cell.tdd || cell.mib.search_space0 % 2 == 1 || cell.mib.search_space0 >= 10);
  }
}

/// What a UE that is told nothing but the SSB's place reads from 20 ms.
std::vector<Sib1> sib1s_heard(const CellPlan& cell, bool knows_frequency, double rate_ratio = 1) {
  const Hertz rate = usual_sample_rates(cell.carrier, cell.ssb_scs()).front();
  const Samples sent = transmit_with_stub(cell, rate, 2 * slots_per_frame(cell.carrier.scs), {.load = 0.3});
  Samples received(static_cast<std::size_t>(static_cast<double>(sent.size()) * rate_ratio));
  add_through({.delay = 7.3, .cfo_hz = 2500, .rate_ratio = rate_ratio}, sent, rate.value() * rate_ratio, received);
  WhiteNoise{noise_power_for(cell, rate.value() * rate_ratio, 12)}.add(0, received);
  SearchTarget target = target_of(cell);
  target.tolerance_hz = 3000;
  if (!knows_frequency) target.nominal.reset();
  std::vector<Sib1> heard;
  Ue ue({.search = {rate.value() * rate_ratio, {target}}, .track = false}, [&](const UeEvent& event) {
    if (const auto* const sib1 = std::get_if<Sib1Report>(&event)) heard.push_back(decode_sib1(sib1->block));
  });
  ue.receive({0, received});
  ue.finish();
  return heard;
}

TEST(Scheduler, AUeReadsTheCellsRealParametersWithOrWithoutKnowingItsFrequency) {
  int count = 0;
  for (const CellPlan& cell : many_cells()) {
    const Scheduler scheduler(gnb_parameters(cell), {});
    const bool is_costly = cell.carrier.bandwidth > 20_MHz || count++ % 3 != 0;
    if (is_costly || !scheduler.sib1().warnings().empty()) continue;
    SCOPED_TRACE(cell.carrier.band.name() + ", " + cell.carrier.description());
    const std::vector<Sib1> heard = sib1s_heard(cell, count % 4 == 0);
    ASSERT_FALSE(heard.empty());
    EXPECT_EQ(heard[0].serving_cell, (ServingCell{cell.carrier.band.number,
                                                  cell.offset_to_point_a(),
                                                  cell.carrier.scs,
                                                  {0, cell.carrier.resource_blocks},
                                                  cell.ssb_mask,
                                                  20}));
  }
}

TEST(Scheduler, AUeReadsSib1AtARateThatSuitsNoFft) {
  EXPECT_EQ(sib1s_heard(plan_cell(small_cell()), true, 12.5 / 11.52).size(), 1U);
}

TEST(Scheduler, TheLoadIsTheShareOfTheDownlinksResourceBlocks) {
  const CellPlan cell = plan_cell({.band = parse_band("n3"), .scs = Scs::k15kHz});
  for (const double load : {0.0, 0.003, 0.4}) {
    Scheduler scheduler(gnb_parameters(cell), {.load = load});
    double rbs = 0;
    for (int slot = 0; slot < 200; ++slot) {
      for (const auto& pdsch : StubRequests(scheduler, slot_indication(cell, slot)).dl_tti.dl_tti.pdsch)
        rbs += pdsch.rnti == kTrafficRnti ? pdsch.rbs : 0;
    }
    EXPECT_NEAR(rbs / 200 / 106, load, 0.05 * load);
  }
}

TEST(Scheduler, TheAggregationLevelFollowsTheSnrAndTheLoad) {
  using testing::ElementsAre;
  const SearchSpace search{.coreset = make_coreset0({1}, 0, 48, 2), .candidate_counts = {8, 8, 4, 2, 1}};
  SlotSpace space({}, 14, {});
  EXPECT_THAT(space.levels_for(search.coreset, 39, 10), ElementsAre(1, 2, 4, 8, 16));
  EXPECT_THAT(space.levels_for(search.coreset, 39, 0), ElementsAre(4, 8, 16, 2, 1));
  EXPECT_THAT(space.levels_for(search.coreset, 39, -20), ElementsAre(16, 8, 4, 2, 1));
  const Coreset narrow = make_coreset0({1}, 0, 48, 2, {PdcchLayout::Kind::kD64, 4});
  EXPECT_THAT(space.levels_for(narrow, 39, 30), ElementsAre(2, 4, 8, 16)) << "level 1 has no redundancy";

  for (const int level : {8, 4}) {
    const Pdcch pdcch = space.find_pdcch(search, 1, std::array{level}).value();
    space.take({pdcch, {.symbols = {5, 1}, .bandwidth_part = {0, 1}, .virtual_rbs = {0, 1}}, {}});
  }
  EXPECT_THAT(space.levels_for(search.coreset, 39, -4), ElementsAre(8, 4, 2, 1));
  EXPECT_EQ(space.find_pdcch(search, 1, space.levels_for(search.coreset, 39, -4)).value().candidate,
            (PdcchCandidate{4, 12}));
}

TEST(Traffic, TheCheckerCountsGapsAndDamageButNotRestarts) {
  TrafficChecker checker;
  Bytes block(50);
  for (const TrafficNumber number : {TrafficNumber{1, 7}, {1, 8}, {1, 8}, {1, 12}, {2, 100}}) {
    write_traffic(number, block);
    checker.check(block);
  }
  for (const std::size_t byte : {0, 5, 49}) {
    Bytes damaged = block;
    damaged[byte] ^= 4;
    checker.check(damaged);
  }
  const TrafficCounts counts = checker.counts();
  EXPECT_EQ(std::tuple(counts.blocks, counts.bytes, counts.lost, counts.corrupt), std::tuple(4, 200, 3, 3));
}

}  // namespace
}  // namespace nrphy
