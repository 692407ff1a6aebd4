#include "phy/nr/cell/cell_plan.hpp"

#include "phy/dsp/error.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

CellSettings settings(const char* band, Hertz frequency, Hertz bandwidth, Scs scs) {
  return {.band = parse_band(band), .frequency = frequency, .bandwidth = bandwidth, .scs = scs};
}

std::string conflicts_of(const CellSettings& cell) {
  return message_of<ConfigError>([&] { plan_cell(cell); });
}

TEST(Rasters, MatchWorkedExamples) {
  EXPECT_EQ(frequency_of_arfcn(632628), 3489420_kHz);
  EXPECT_EQ(frequency_of_arfcn(368500), 1842500_kHz);
  EXPECT_EQ(frequency_of_gscn(2), 1250_kHz);
  EXPECT_EQ(frequency_of_gscn(4604), 1842050_kHz);
  EXPECT_EQ(frequency_of_gscn(7498), 2999050_kHz);
  EXPECT_EQ(frequency_of_gscn(7711), 3305280_kHz);
  EXPECT_EQ(arfcn_of(3489425_kHz), std::nullopt);
  EXPECT_EQ(gscn_of(3489420_kHz), std::nullopt);
  for (int gscn = kMinGscn; gscn <= kMaxGscn; ++gscn) ASSERT_EQ(gscn_of(frequency_of_gscn(gscn)), gscn);
}

TEST(CellPlan, DerivesAFamiliarBand3Cell) {
  CellSettings cell = settings("n3", 1842500_kHz, 10_MHz, Scs::k15kHz);
  cell.ssb_frequency = 1842050_kHz;
  const CellPlan plan = plan_cell(cell);
  EXPECT_EQ(plan.carrier.point_a(), 1837820_kHz);
  EXPECT_EQ(plan.offset_to_point_a(), 13);
  EXPECT_EQ(plan.mib.k_ssb, 6);
  EXPECT_EQ(plan.mib.coreset0, 6);
  EXPECT_EQ(plan.ssb.coreset0->first_rb, 1);
  EXPECT_EQ(plan.l_max, 4);
  EXPECT_FALSE(plan.tdd);
  EXPECT_EQ(usual_sample_rates(plan.carrier, plan.ssb_scs()).front(), 11520_kHz);
}

TEST(CellPlan, TakesTheBurstCaseAndLmaxFromTheBand) {
  const auto burst = [](const char* band, Scs scs) {
    const CellPlan plan = plan_cell({.band = parse_band(band), .bandwidth = 15_MHz, .scs = scs});
    return letter_of(plan.ssb.location.burst_case) + std::to_string(plan.l_max);
  };
  EXPECT_EQ(burst("n3", Scs::k30kHz), "A4");
  EXPECT_EQ(burst("n66", Scs::k15kHz), "A4");
  EXPECT_EQ(burst("n66", Scs::k30kHz), "B4");
  EXPECT_EQ(burst("n50", Scs::k30kHz), "C4");
  EXPECT_EQ(burst("n41", Scs::k30kHz), "C8");
  EXPECT_EQ(burst("n78", Scs::k15kHz), "C8");
}

TEST(CellPlan, WideCarriersInN79UseTheSparseRaster) {
  const CellPlan plan = plan_cell({.band = parse_band("n79"), .bandwidth = 40_MHz});
  EXPECT_EQ((gscn_of(plan.ssb.location.frequency).value() - 8480) % 16, 0);
}

TEST(CellPlan, EveryDerivedValueCanBeOverridden) {
  CellSettings cell = settings("n78", 3489420_kHz, 40_MHz, Scs::k30kHz);
  const CellPlan usual = plan_cell(cell);
  cell.ssb_frequency = frequency_of_gscn(7842);
  cell.point_a = usual.carrier.point_a() - 5 * 360_kHz;
  cell.coreset0 = 15;
  cell.l_max = 4;
  cell.burst_case = BurstCase::kB;
  Findings findings;
  const CellPlan plan = plan_cell(cell, findings).value();
  EXPECT_EQ(plan.carrier.offset_to_carrier, 5);
  EXPECT_EQ(plan.offset_to_point_a(), usual.offset_to_point_a() + 10 + 3 * 8);
  EXPECT_EQ(plan.mib.coreset0, 15);
  EXPECT_EQ(plan.l_max, 4);
  EXPECT_EQ(plan.ssb.location.burst_case, BurstCase::kB);
  EXPECT_EQ(findings.notes.size(), 2U) << "the case and Lmax are non-standard";

  CellSettings by_k_ssb = settings("n3", 1842500_kHz, 20_MHz, Scs::k15kHz);
  by_k_ssb.k_ssb = 10;
  EXPECT_EQ(plan_cell(by_k_ssb).mib.k_ssb, 10);
}

TEST(CellPlan, ACoreset0ThatCannotFitNamesThoseThatCan) {
  CellSettings cell = small_cell();
  cell.coreset0 = 10;
  EXPECT_EQ(conflicts_of(cell),
            "cell.coreset0: index 10 needs 48 RB, but a 10MHz carrier at 30kHz has 24. Use 2 or 7, or remove the key.");
  cell.coreset0 = 7;
  EXPECT_EQ(plan_cell(cell).mib.dmrs_type_a_position, 3);
}

TEST(CellPlan, AnSsbBetweenSubcarriersIsRefusedAndNotRounded) {
  CellSettings cell = settings("n3", 1842500_kHz, 20_MHz, Scs::k15kHz);
  cell.ssb_frequency = 1842150_kHz;
  EXPECT_THAT(conflicts_of(cell), AllOf(HasSubstr("not on the carrier's subcarriers"), HasSubstr("4604")));
}

TEST(CellPlan, EverySuggestedCentreWorks) {
  for (const Hertz wrong : {3489435_kHz, 3489421_kHz, 3301_MHz, 1842500_kHz}) {
    CellSettings cell = settings("n78", wrong, 20_MHz, Scs::k30kHz);
    const std::string message = conflicts_of(cell);
    ASSERT_THAT(message, testing::StartsWith("cell.frequency"));
    cell.frequency = frequency_of_arfcn(std::stoi(message.substr(message.find("(ARFCN ") + 7)));
    EXPECT_NO_THROW(plan_cell(cell)) << message;
  }
}

TEST(CellPlan, ACarrierTooNarrowForCoreset0MustSaySo) {
  CellSettings cell{.band = parse_band("n3"), .bandwidth = 5_MHz, .scs = Scs::k30kHz};
  EXPECT_THAT(conflicts_of(cell),
              AllOf(HasSubstr("no room for CORESET#0"), HasSubstr("10MHz at 30kHz"), HasSubstr("cell.coreset0: none")));
  cell.coreset0 = CellSettings::kNoCoreset0;
  EXPECT_EQ(plan_cell(cell).mib.k_ssb, 31);
}

TEST(CellPlan, ConflictsAreReportedTogether) {
  CellSettings cell = small_cell();
  cell.ssb_frequency = 3600_MHz;
  cell.coreset0 = 12;
  cell.k_ssb = 3;
  cell.ssb_period = 30ms;
  cell.ssb_bitmap = "000000001";
  cell.tdd_slots = "DDU";
  cell.sample_rate = 8_MHz;
  cell.point_a = 3485_MHz;
  Findings findings;
  EXPECT_FALSE(plan_cell(cell, findings));
  std::vector<std::string> keys;
  for (const Finding& conflict : findings.conflicts) keys.push_back(conflict.key);
  EXPECT_THAT(
      keys, testing::UnorderedElementsAre("cell.ssb.frequency", "cell.coreset0", "cell.ssb.k_ssb", "cell.ssb.period",
                                          "cell.ssb.bitmap", "cell.tdd.pattern", "radio.sample_rate", "cell.point_a"));
}

TEST(CellPlan, AnSsbInUplinkSymbolsIsAConflict) {
  CellSettings cell = small_cell();
  cell.ssb_bitmap = "11111111";
  cell.tdd_slots = "DDDSU";
  EXPECT_THAT(conflicts_of(cell), AllOf(HasSubstr("block 7"), HasSubstr("11111110")));
  cell.tdd_downlink_symbols = 12;
  EXPECT_NO_THROW(plan_cell(cell));
}

TEST(TddPattern, OnlyWhatSib1CanDescribeIsAccepted) {
  for (const char* slots : {"DDDSU", "DDDDDDDSUU", "DDDSUDDSUU", "DDSU", "DU", "DDDSUUDDDD"})
    EXPECT_EQ(tdd_slots_problem(slots, Scs::k30kHz), "") << slots;
  for (const char* slots : {"", "UD", "DXU", "DDU", "DSUDSUDSUD", "DDDDSU"})
    EXPECT_NE(tdd_slots_problem(slots, Scs::k30kHz), "") << slots;
}

TEST(SearchPlan, StartsWhereAGnbWithTheSameSettingsSends) {
  const CellSettings cell{.band = parse_band("n66"), .bandwidth = 20_MHz, .scs = Scs::k15kHz};
  Findings findings;
  const SearchPlan plan = plan_search(cell, findings).value();
  EXPECT_EQ(plan.locations.front().frequency, plan_cell(cell).ssb.location.frequency);
  EXPECT_GT(std::ranges::count(plan.locations, BurstCase::kB, &SsbLocation::burst_case), 10);
}

}  // namespace
}  // namespace nrphy
