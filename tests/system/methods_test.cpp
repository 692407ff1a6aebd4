#include <csignal>

#include "phy/dsp/text.hpp"
#include "phy/nr/ssb/ssb_design.hpp"
#include "tests/support/process.hpp"

namespace nrphy {
namespace {

Outcome nrphy_says(const std::string& words) {
  Arguments command = split(words, " ");
  command.insert(command.begin(), "nrphy");
  return run(command);
}

/// Every sync family and every mapping preset, with the layouts in turn.
std::vector<Arguments> live_modes() {
  const std::vector<std::string> families = sync_family_names();
  const std::vector<std::string> mappings = {"nr", "p1", "p2", "p3", "p4", "p5", "p6", "p7", "1.3", "2.1", "classes"};
  const std::vector<Arguments> controls = {
      {"cell.pdcch.layout=nr"},
      {"cell.pdcch.layout=d64"},
      {"cell.pdcch.layout=d128", "cell.pdsch.coding=polar"},
      {"cell.pdcch.layout=d64", "cell.pdcch.cce_regs=2", "cell.pdcch.modulation=16qam"},
      {"cell.pdcch.layout=d64", "cell.pdcch.cce_regs=8"},
      {"cell.pdcch.layout=d128", "cell.pdcch.modulation=256qam"}};
  std::vector<Arguments> modes;
  for (std::size_t i = 0; i < families.size(); ++i) {
    modes.push_back(controls[(i + 1) % controls.size()]);
    modes.back().insert(modes.back().end(),
                        {"cell.sync.family=" + families[i], "cell.pbch.mapping=" + mappings[i % mappings.size()],
                         "cell.pbch.layout=" + std::string(kSsbLayouts[i % std::size(kSsbLayouts)].name)});
  }
  return modes;
}

class Live : public testing::TestWithParam<Arguments> {};

TEST_P(Live, AUeReachesSib1AndItsData) {
  const TempDirectory directory;
  const std::string air = private_air() + ",lockstep=2";
  const auto daemon = [&](const std::string& role, const std::string& channel) {
    Arguments settings = GetParam();
    settings.insert(settings.end(), {"radio.device=" + air + channel, "runtime_dir=" + directory / role, "cell.pci=700",
                                     "realtime.lead=2ms", "search.parallel=1"});
    return with_settings({"nrphyd", "--config", example_config(role + ".yaml"), "--duration", "1h", "--json"},
                         settings);
  };
  const Process gnb_mac({"nrphy-mac-stub", "--socket", directory / "gnb/mac.sock", "--load", "0.7", "--mcs", "5"});
  Process ue_mac({"nrphy-mac-stub", "--socket", directory / "ue/mac.sock", "--json"});
  const Arguments guard = {"LD_PRELOAD=" NRPHY_REALTIME_GUARD};
  Process gnb(daemon("gnb", ""), guard);
  Process ue(daemon("ue", ",noise=-28,cfo=20kHz,ppm=5"), guard);
  ASSERT_TRUE(ue_mac.prints("\"sib1\"") && ue.prints("\"rnti\":17921", 50)) << (gnb.signal(SIGTERM), gnb.finish().err);
  for (Process* daemon_process : {&ue, &gnb}) {
    daemon_process->signal(SIGTERM);
    EXPECT_THAT(daemon_process->finish().err,
                AllOf(HasSubstr("non-standard"), HasSubstr("guard: 0 allocations, 0 locks")));
  }
  ASSERT_TRUE(ue_mac.prints("the PHY is gone"));
  ue_mac.signal(SIGTERM);
  const Json summary = ue_mac.finish().records("summary").at(0);
  EXPECT_GE(summary["blocks"], 49);
  EXPECT_EQ(std::tuple(summary["corrupt"], summary["errors"]), std::tuple(0, 0));
}

INSTANTIATE_TEST_SUITE_P(Methods, Live, testing::ValuesIn(live_modes()));

TEST(Methods, ScanReadsACombinedModeOnlyWhenToldOfIt) {
  const TempDirectory directory;
  const std::string keys =
      " --set cell.sync.family=gold --set cell.pbch.layout=b2048 --set cell.pbch.mapping=p3 --set "
      "cell.pdcch.layout=d64";
  ASSERT_EQ(nrphy_says("generate --config " + example_config("gnb.yaml") + " --duration 2ms --output " +
                       directory / "x" + keys)
                .status,
            0);
  EXPECT_EQ(nrphy_says("scan --json " + directory / "x" + keys).records("sib1").size(), 1U);
  EXPECT_EQ(nrphy_says("scan " + directory / "x").status, 1);
}

TEST(Methods, WhatCannotWorkIsRefusedWithItsKey) {
  for (const auto& [keys, cause] : std::vector<std::pair<Arguments, std::string>>{
           {{"cell.pbch.layout=b2048", "cell.bandwidth=10MHz"}, "no room for the 38 RB of layout b2048"},
           {{"cell.pdcch.layout=d64", "cell.pdcch.modulation=64qam"},
            "cell.pdcch.modulation: only QPSK, 16QAM and 256QAM"},
           {{"cell.sync.polynomials=221,221,211"}, "not a preferred pair"},
           {{"cell.sync.states=0,1,1"}, "not all are zero"},
           {{"cell.sync.family=gold", "cell.sync.sss_shifts=0,4"}, "that of the PSS"},
           {{"cell.pbch.mapping=p3", "cell.pbch.threshold=460"}, "weaker than the threshold"},
           {{"cell.pbch.layout=b512", "cell.pbch.matcher=congruential"}, "no rate matcher"}}) {
    const Outcome outcome = run(with_settings({"nrphyd", "--config", example_config("gnb.yaml"), "--check"}, keys));
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

TEST(Sequences, ReportsAFamilyAndChecksItsRaster) {
  const Outcome baseline = nrphy_says("sequences baseline --json --raster 100kHz --scs 15");
  EXPECT_EQ(baseline.records("correlation").at(1)["aligned"], 37);
  EXPECT_EQ(std::tuple(baseline.records("raster").at(0)["passes"], baseline.status), std::tuple(false, 1));
  EXPECT_THAT(nrphy_says("sequences shifts-42 --raster 100kHz --scs 15").out, HasSubstr("no PSS can pass for another"));
}

/// The error rate at one seeded point.
double bler(const std::string& words, int trials = 10'000) {
  const Outcome outcome =
      nrphy_says("sim " + words + " --json --errors 1000000 --max-trials " + std::to_string(trials));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return outcome.records("point").at(0)["bler"];
}

/// Where the error rate is 1%, it falls by half in about 0.25 dB.
void expect_one_percent(const std::string& words) {
  EXPECT_THAT(bler(words), AllOf(testing::Gt(0.0055), testing::Lt(0.018))) << words;
}

TEST(Sim, PbchLayoutsReachOnePercentWhereTheReferenceDoes) {
  for (const char* words :
       {"--snr -7.91", "--snr -5.64 --set cell.pbch.layout=b512", "--snr -8.73 --set cell.pbch.layout=b1024",
        "--snr -8.73 --set cell.pbch.layout=b1024c", "--snr -11.75 --set cell.pbch.layout=b2048"})
    expect_one_percent(std::string("pbch ") + words);
}

TEST(Sim, PdcchLayoutsReachOnePercentWhereTheReferenceDoes) {
  for (const char* words :
       {"1 --snr 3.07", "4 --snr -4.24", "16 --snr -10.33", "1 --snr 1.89 --set cell.pdcch.layout=d128",
        "16 --snr -11.13 --set cell.pdcch.layout=d128", "4 --snr -1.81 --set cell.pdcch.layout=d64"})
    expect_one_percent(std::string("pdcch --payload 40 --level ") + words);
}

TEST(Sim, ADciSurvivesAChannelThatTiltsWithinItsResourceBlocks) {
  EXPECT_LT(bler("pdcch --level 1 --snr 30 --channel tdl-c300 --estimate estimated"), 0.005);
}

TEST(Sim, ADciWithFewPilotsIsNotTakenForAFalseOne) {
  EXPECT_LT(bler("pdcch --level 4 --snr -3.4 --estimate estimated --set cell.pdcch.layout=d128"), 0.005);
}

TEST(Sim, BareCodesReachOnePercentWhereTheReferenceDoes) {
  for (const char* words :
       {"27 --coded 72 --length 128 --snr 3.19", "27 --coded 64 --snr 3.8", "24 --coded 2048 --snr -13.07",
        "24 --coded 128 --reserved 10 --placement weakest --snr -2.07", "24 --coded 128 --reserved 10 --snr -1.07"})
    expect_one_percent(std::string("polar --crc 16 --payload ") + words);
}

TEST(Sim, APriorGainsWhatTheReferenceSays) {
  for (const char* words :
       {"--snr -9.05 --known timing", "--snr -8.51 --known timing --set cell.pbch.mapping=none",
        "--snr -10.03 --known timing+rmsi --set cell.pbch.mapping=p3", "--snr -7.9 --set cell.pbch.mapping=1.1",
        "--snr -7.92 --set cell.pbch.matcher=congruential"})
    expect_one_percent(std::string("pbch ") + words);
  EXPECT_LT(bler("pbch --snr -8.9 --known tracking"), 0.001);
}

TEST(Sim, APriorAlsoGainsWithAnEstimatedFadingChannel) {
  const std::string words = "pbch --snr -6 --estimate estimated --channel tdl-c300 --doppler 100 --cfo 500";
  EXPECT_LT(bler(words + " --known tracking", 1000), 0.7 * bler(words, 1000));
}

TEST(Sim, NoiseAloneHardlyEverPassesTheCrc) {
  const Json point = nrphy_says("sim pbch --snr -60 --known tracking --errors 50000 --json").records("point").at(0);
  EXPECT_EQ(std::tuple(point["errors"], point["trials"]), std::tuple(50'000, 50'000));
  EXPECT_LE(point["false_alarms"], 1);
}

TEST(Sim, EarlyBitsAreLessSureThanTheWholeBlock) {
  EXPECT_THAT(bler("pbch --snr -7 --read early --set cell.pbch.mapping=p5"),
              AllOf(testing::Gt(0.002), testing::Lt(0.05)));
}

TEST(Sim, ANeighboursSssFoolsTheBaselineMoreThanTheStandard) {
  const auto points = nrphy_says(
                          "sim search --snr 10 --neighbour 3 --max-trials 2000 --errors 2000 --json --compare "
                          "cell.sync.family=baseline")
                          .records("point");
  EXPECT_GT(points.at(1)["false_alarms"], 3 * points.at(0)["false_alarms"].get<int>());
}

TEST(Sim, SearchAndPdschHaveWaterfalls) {
  EXPECT_GT(bler("search --snr -10", 200), 0.5);
  EXPECT_LT(bler("search --snr -4 --cfo 40kHz --set cell.pbch.layout=b1024", 200), 0.02);
  for (const std::string mode : {"", " --set cell.pdsch.coding=polar", " --estimate estimated --cfo 300"}) {
    EXPECT_GT(bler("pdsch --snr -3" + mode, 100), 0.9);
    EXPECT_LT(bler("pdsch --snr 0.5" + mode, 300), 0.01);
  }
}

TEST(Sim, IsSeededWhateverTheThreadsAndStopsAtTheErrorCount) {
  const TempDirectory directory;
  const std::string words =
      "sim pdcch --snr -6:-5:0.5 --channel tdl-a30 --errors 60 --compare level=8 --json --threads ";
  const Outcome one = nrphy_says(words + "1");
  EXPECT_EQ(one.out, nrphy_says(words + "3 --plot " + directory / "x.png").out);
  EXPECT_NE(one.out, nrphy_says(words + "1 --seed 2").out);
  EXPECT_EQ(contents_of(directory / "x.png").substr(1, 3), "PNG");
  ASSERT_EQ(one.records("point").size(), 6U);
  for (const Json& point : one.records("point")) {
    EXPECT_THAT(point["errors"].get<int>(), AllOf(testing::Ge(60), testing::Lt(160)));
    EXPECT_TRUE(point["bler_low"] < point["bler"] && point["bler"] < point["bler_high"]);
  }
}

TEST(Sim, RefusesBadOptionsBeforeItRuns) {
  for (const auto& [words, cause] : {std::pair("pbch --snr 3:1", "rising SNR"),
                                     {"pbch --snr 0 --known sfnn", "not a field"},
                                     {"pbch --snr 0 --compare levle=1", "not a key"},
                                     {"pbch --snr 0 --doppler 5", "no Doppler"},
                                     {"pdcch --snr 0 --level 1 --payload 41 --set cell.pdcch.layout=d64", "do not fit"},
                                     {"pdsch --snr 0 --rbs 3 --set cell.pdsch.coding=polar", "power of two"},
                                     {"pbch --snr 0 --plot /absent/x.png", "No such file"}}) {
    const Outcome outcome = nrphy_says(std::string("sim ") + words);
    EXPECT_EQ(std::tuple(outcome.status, outcome.out), std::tuple(2, "")) << words;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

}  // namespace
}  // namespace nrphy
