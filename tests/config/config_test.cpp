#include "config/config.hpp"

#include "phy/dsp/error.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

Config gnb_with(const std::vector<std::string>& overrides) {
  return read_config(document_of(example_config("gnb.yaml"), overrides));
}

std::string problem_with(const std::vector<std::string>& overrides) {
  return message_of<ConfigError>([&] { gnb_with(overrides); });
}

std::string problem_in(const std::string& yaml) {
  return message_of<ConfigError>([&] { read_config(parse_document(yaml, "gnb.yaml")); });
}

TEST(Config, EveryExampleIsValidAndStandard) {
  int examples = 0;
  for (const auto& file : std::filesystem::directory_iterator(example_config(""))) {
    EXPECT_THAT(read_config(load_document(file.path())).notes, testing::IsEmpty()) << file.path();
    ++examples;
  }
  EXPECT_GE(examples, 5);
}

TEST(Config, TheDefaultRadioIsTheVirtualOne) {
  const Config config = read_config(parse_document("role: gnb\ncell: {pci: 0, band: 78}\nradio:", "x"));
  EXPECT_EQ(config.radio.device, "driver=nrsim");
  EXPECT_EQ(config.device_rate(), 23040_kHz);
}

TEST(Config, EveryKeyReachesItsField) {
  const Config config = gnb_with({"runtime_dir=/run/x",    "radio.tx_gain=-3 dB",
                                  "radio.rx_gain=4",       "radio.antenna=A",
                                  "radio.channel=1",       "radio.clock_source=gpsdo",
                                  "radio.stream_args=a=b", "radio.tx_mode=Continuous",
                                  "radio.sample_rate=25M", "radio.backoff=15dB",
                                  "realtime.cores=[2, 3]", "realtime.priority=70",
                                  "realtime.lead=2ms",     "realtime.required=yes",
                                  "realtime.busy_poll=on", "cell.ssb.gscn=7838",
                                  "cell.ssb.bitmap=0101",  "cell.ssb.period=10ms",
                                  "cell.coreset0=5",       "cell.search_space0=4",
                                  "cell.barred=true",      "cell.intra_freq_reselection=false",
                                  "cell.tdd.pattern=ddsu", "cell.tdd.dl_symbols=10",
                                  "cell.tdd.ul_symbols=2"});
  const RadioConfig& radio = config.radio;
  EXPECT_EQ(config.runtime_dir, "/run/x");
  EXPECT_EQ(std::tie(radio.tx_gain_db, radio.rx_gain_db, radio.antenna, radio.channel, radio.clock_source,
                     radio.stream_arguments, radio.tx_mode),
            std::tuple(-3, 4, "A", 1U, "gpsdo", "a=b", TxMode::kContinuous));
  EXPECT_EQ(config.phy_rate(config.device_rate()), 23040_kHz);
  const RealtimeConfig& realtime = config.realtime;
  EXPECT_EQ(std::tie(realtime.cores, realtime.priority, realtime.lead, realtime.required, realtime.busy_poll),
            std::tuple(std::vector{2, 3}, 70, 2ms, true, true));
  const auto& gnb = std::get<GnbRole>(config.role);
  const CellPlan& cell = gnb.cell;
  EXPECT_EQ(std::tuple(gnb.backoff_db, gnb.mac_lead_slots()), std::tuple(15, 4));
  EXPECT_EQ(cell.ssb.location.frequency, 3488160_kHz);
  EXPECT_EQ(std::tie(cell.ssb_mask, cell.ssb_period_ms), std::tuple(0b1010, 10));
  EXPECT_EQ(cell.mib, (Mib{Scs::k30kHz, 0, 3, 5, 4, true, false}));
  EXPECT_EQ(std::tie(cell.tdd->slots, cell.tdd->downlink_symbols, cell.tdd->uplink_symbols), std::tuple("DDSU", 10, 2));

  const Config ue = read_config(document_of(
      example_config("ue.yaml"), {"cell.pci=5", "search.max_cfo=2ppm", "search.parallel=4", "search.continuous=true"}));
  const UeConfig engine = std::get<UeRole>(ue.role).at_rate(23.04e6);
  EXPECT_EQ(std::tie(engine.choice.pci, engine.search.parallel, engine.keep_searching), std::tuple(Pci{5}, 4U, true));
  EXPECT_NEAR(engine.search.targets.front().tolerance_hz, 6979.2, 0.1);
}

TEST(Config, AnArfcnOnTheCommandLineReplacesTheFilesFrequency) {
  EXPECT_EQ(gnb_with({"cell.band=n3", "cell.arfcn=368500", "cell.scs=15"}).carrier().centre, 1842500_kHz);
  EXPECT_THAT(problem_with({"cell.arfcn=368500"}),
              testing::StartsWith("--set: cell.arfcn: 20MHz around 1842.5MHz leaves n78"));
  EXPECT_THAT(problem_with({"cell.arfcn=632628", "cell.frequency=3.5GHz"}), HasSubstr("Remove one of the two"));
  EXPECT_EQ(gnb_with({"cell.band=n41", "cell.frequency=auto"}).carrier().band.number, 41);
}

TEST(Config, AllProblemsComeTogetherInTheOrderOfTheFile) {
  EXPECT_EQ(problem_in(R"(role: gnb
radio:
  tx_gian: 3dB
cell:
  pci: 1008
  band: n78
  frequency: 3489.42MHz
  bandwidth: 10MHz
  coreset0: 10
  ssb: {period: 15ms}
)"),
            "gnb.yaml:3: radio.tx_gian: unknown key. Did you mean radio.tx_gain?\n"
            "gnb.yaml:5: cell.pci: 1008 is out of range. Use 0 to 1007.\n"
            "gnb.yaml:9: cell.coreset0: index 10 needs 48 RB, but a 10MHz carrier at 30kHz has 24. Use 2 or 7, or "
            "remove the key.\n"
            "gnb.yaml:10: cell.ssb.period: 15ms is not an SSB period. Use 5ms, 10ms, 20ms, 40ms, 80ms or 160ms.");
}

TEST(Config, AnUnknownKeyGetsASuggestion) {
  EXPECT_THAT(problem_with({"cel.bandwith=5MHz"}), HasSubstr("Did you mean cell.bandwidth?"));
  EXPECT_THAT(problem_with({"cell.gscn=7839"}), HasSubstr("Did you mean cell.ssb.gscn?"));
  EXPECT_THAT(problem_with({"cell.ssb_period=5ms"}), HasSubstr("Did you mean cell.ssb.period?"));
  EXPECT_THAT(problem_with({"radio.clock=external"}), HasSubstr("Did you mean radio.clock_source?"));
  EXPECT_THAT(problem_with({"realtime.xyz=1"}), HasSubstr("Use cores, priority, lead, required or busy_poll"));
  EXPECT_THAT(problem_with({"cell.tdd=DDDSU"}), HasSubstr("this is a section. Below it, use pattern"));
}

TEST(Config, AValueThatCannotBeReadCausesNoFollowOnConflicts) {
  EXPECT_EQ(problem_with({"cell.scs=60kHz", "cell.bandwidth=7MHz"}),
            "--set: cell.scs: '60kHz' is not a supported subcarrier spacing. Use 15kHz or 30kHz.");
}

TEST(Config, WhatIsMissingOrUnavailableIsNamed) {
  EXPECT_THAT(problem_in(""), AllOf(HasSubstr("gnb.yaml: role: it is missing"), HasSubstr("cell.band")));
  EXPECT_THAT(problem_in("role: gnb\ncell: {band: n1}"), HasSubstr("a gNB needs a cell id"));
  EXPECT_THAT(problem_with({"cell.band=n80"}), HasSubstr("n80 has no downlink"));
  EXPECT_THAT(problem_with({"radio.device=air=demo"}), HasSubstr("names no driver"));
  EXPECT_THAT(problem_with({"cell.uci.pieces=3"}), HasSubstr("it needs cell.uci.coding: extended"));
  EXPECT_THAT(problem_with({"cell.band=n3", "cell.frequency=auto", "cell.tdd.pattern=DU"}),
              HasSubstr("not a TDD band"));
}

}  // namespace
}  // namespace nrphy
