#include <csignal>

#include "phy/dsp/text.hpp"
#include "tests/support/process.hpp"

namespace nrphy {
namespace {

struct Scene {
  Arguments settings{};
  std::string gnb_radio = ",noise=-35";
  std::string ue_radio = ",noise=-35";
  Arguments gnb_mac{};
  Arguments ue_mac{};
};

/// A gNB, a UE and their stubs in lockstep, for so long by the radio's clock.
struct LiveCell {
  LiveCell(const Scene& scene, const std::string& duration) {
    const TempDirectory directory;
    const std::string air = private_air() + ",lockstep=2";
    const auto stub = [&](const std::string& role, Arguments command) {
      command.insert(command.begin(), {"nrphy-mac-stub", "--socket", directory / (role + "/mac.sock"), "--json"});
      return command;
    };
    const auto daemon = [&](const std::string& role, const std::string& radio, const std::string& time) {
      return with_settings(
          with_settings({"nrphyd", "--config", example_config(role + ".yaml"), "--duration", time, "--json"},
                        {"radio.device=" + air + radio, "runtime_dir=" + directory / role, "cell.bandwidth=10MHz",
                         "realtime.lead=5ms"}),
          scene.settings);
    };
    const Arguments guard = {"LD_PRELOAD=" NRPHY_REALTIME_GUARD};
    Process gnb_stub(stub("gnb", scene.gnb_mac));
    Process ue_stub(stub("ue", scene.ue_mac));
    Process gnb_phy(daemon("gnb", scene.gnb_radio, duration), guard);
    EXPECT_TRUE(gnb_phy.prints("has attached"));
    Process ue_phy(daemon("ue", scene.ue_radio, duration), guard);
    gnb = gnb_phy.finish();
    ue = ue_phy.finish();
    for (const Process* process : {&gnb_stub, &ue_stub}) process->signal(SIGTERM);
    gnb_mac = gnb_stub.finish();
    ue_mac = ue_stub.finish();
    for (const Outcome* outcome : {&gnb, &ue})
      EXPECT_THAT(outcome->err, HasSubstr("guard: 0 allocations, 0 locks, 0 writes"));
  }

  Json heard() const {
    const std::vector<Json> records = gnb_mac.records("uplink");
    return records.empty() ? Json() : records.back();
  }

  Outcome gnb;
  Outcome ue;
  Outcome gnb_mac;
  Outcome ue_mac;
};

const Arguments kFddCell = {"cell.band=n3", "cell.frequency=1842.5MHz", "cell.scs=15kHz"};

class EachCoding : public testing::TestWithParam<std::string> {};

TEST_P(EachCoding, CarriesUciOfEverySizeThroughDelayFrequencyErrorAndFading) {
  for (const std::string bits : {"4", "12", "40", "700"}) {
    Scene scene{bits == "12" || bits == "700" ? kFddCell : Arguments{},
                ",noise=-38,fading=tdl-a30,doppler=50,seed=2",
                ",noise=-38,cfo=-9kHz,ppm=5,delay=20us,fading=tdl-a30,doppler=50",
                {"--uci", bits},
                {"--uci", bits}};
    scene.settings.insert(scene.settings.end(), {"cell.uci.coding=" + GetParam(), "uplink.timing_advance=39us"});
    const Json heard = LiveCell(scene, "800ms").heard();
    EXPECT_GT(heard["uci_good"], 30) << bits;
    EXPECT_LE(heard["uci_failed"], 5) << bits;
    EXPECT_EQ(heard["uci_corrupt"], 0);
    EXPECT_NEAR(heard["timing_offset_us"], 1, 0.4);
  }
}
INSTANTIATE_TEST_SUITE_P(Uplink, EachCoding, testing::Values("nr", "extended", "power-of-two"));

TEST(Uplink, RetransmissionDeliversAllOfAStreamWhoseFirstAttemptsFailATenthOfTheTime) {
  const LiveCell cell({{"uplink.timing_advance=10us"},
                       ",noise=-30,fading=tdl-c300,doppler=100,seed=2",
                       ",noise=-21,cfo=9kHz,ppm=-5,delay=5us,fading=tdl-c300,doppler=100",
                       {"--load", "1", "--mcs", "12", "--blocks", "3000"}},
                      "4s");
  const Json received = cell.ue_mac.records("summary").at(0);
  EXPECT_NEAR(cell.heard()["first_failures"].get<double>() / received["blocks"].get<double>(), 0.14, 0.07);
  EXPECT_GT(received["blocks"], 2000);
  EXPECT_GE(cell.heard()["acknowledged"], received["blocks"]);
  for (const Json& count : {received["lost"], received["corrupt"], cell.heard()["abandoned"]}) EXPECT_EQ(count, 0);
}

TEST(Uplink, TheMcsAndTheLevelFollowTheUesReports) {
  const auto at = [](const std::string& noise) {
    return LiveCell({.ue_radio = ",noise=" + noise, .gnb_mac = {"--load", "1"}}, "1s").heard();
  };
  const Json weak = at("-14");
  const Json strong = at("-38");
  EXPECT_LT(weak["mcs"], 10);
  EXPECT_GT(strong["mcs"], 24);
  EXPECT_GT(weak["aggregation_level"], strong["aggregation_level"]);
}

TEST(Uplink, WorksThroughResamplingAnOverflowAndSegmentedData) {
  const LiveCell cell({{"cell.pdsch.coding=segmented-polar"},
                       ",noise=-35,rates=12.5M,overflow_at=500ms",
                       ",noise=-35,rates=10M,overflow_at=600ms",
                       {"--load", "1", "--blocks", "1200", "--uci", "100"},
                       {"--uci", "100"}},
                      "1.5s");
  EXPECT_GT(cell.heard()["uci_good"], 150);
  EXPECT_NEAR(cell.heard()["timing_offset_us"], 0, 0.2);
  EXPECT_EQ(cell.ue_mac.records("summary").at(0)["lost"], 0);
  EXPECT_EQ(cell.gnb.records("summary").at(0)["uplink_losses"], 1);
}

TEST(Uplink, ARadioThatCannotIsRefusedAndStillServesTheDownlink) {
  for (const auto& [radio, cause] :
       {std::pair(",duplex=half", "cannot send and receive at once"), {",timed=false", "no timestamps"}}) {
    const LiveCell cell({.gnb_radio = radio, .ue_radio = radio + std::string(",noise=-35"), .gnb_mac = {"--load", "1"}},
                        "600ms");
    for (const Outcome* outcome : {&cell.gnb, &cell.ue}) {
      EXPECT_THAT(outcome->err, AllOf(HasSubstr("there is no uplink"), HasSubstr(cause)));
      EXPECT_EQ(outcome->records("summary").at(0)["uplink"], false);
    }
    EXPECT_GT(cell.ue_mac.records("summary").at(0)["blocks"], 100);
  }
}

/// Near 1% of errors, the worse mode has more of them even with the gain added to its SNR.
TEST(SegmentedPolar, GainsAndLosesWhereItShould) {
  const std::string extended = "cell.uci.coding=extended;";
  const std::string never = extended + "cell.uci.split=never;";
  const std::string forced = extended + "cell.uci.split=always;cell.uci.levels=1;";
  for (const auto& [payload, coded, worse, better, snr_db, gain_db] :
       std::vector<std::tuple<int, int, std::string, std::string, double, double>>{
           {681, 2043, never, extended, -0.15, 0.85},
           {700, 2100, never + "cell.uci.family=segment-crc", "cell.uci.coding=nr", -0.05, 0.9},
           {1200, 7200, forced, forced + "cell.uci.pieces=4", -3.17, 0.5},
           {181, 1086, forced, extended, -3.25, 0.4},
           {500, 2000, extended + "cell.uci.candidates=1", extended, -1.6, 0.45}}) {
    const auto bler = [&, payload = payload, coded = coded](const std::string& mode, double at_db) {
      const Arguments command = {"nrphy",
                                 "sim",
                                 "uci",
                                 "--payload",
                                 std::to_string(payload),
                                 "--coded",
                                 std::to_string(coded),
                                 "--snr",
                                 std::to_string(at_db),
                                 "--errors",
                                 "100",
                                 "--max-trials",
                                 "6000",
                                 "--json"};
      return run(with_settings(command, split(mode, ";"))).records("point").at(0)["bler"].get<double>();
    };
    EXPECT_GT(bler(worse, snr_db + gain_db), bler(better, snr_db)) << payload;
  }
}

}  // namespace
}  // namespace nrphy
