#include <nrphy/mac.h>

#include <csignal>
#include <thread>

#include "phy/dsp/text.hpp"
#include "tests/support/process.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

/// Daemons in lockstep, which makes every count exact on any host.
class WithMac : public testing::Test {
 protected:
  Arguments daemon(const std::string& role, const std::string& duration, const std::string& channel = "",
                   Arguments settings = {}) const {
    settings.insert(settings.end(), {"radio.device=" + air_ + channel, "runtime_dir=" + directory_ / role,
                                     "cell.bandwidth=10MHz", "realtime.lead=5ms"});
    return with_settings({"nrphyd", "--config", example_config(role + ".yaml"), "--duration", duration, "--json"},
                         settings);
  }

  std::string socket_of(const std::string& role) const { return directory_ / (role + "/mac.sock"); }

  Arguments stub(const std::string& role, const Arguments& options = {}) const {
    Arguments command = {"nrphy-mac-stub", "--socket", socket_of(role), "--duration", "100s", "--json"};
    command.insert(command.end(), options.begin(), options.end());
    return command;
  }

  static Outcome stop(Process& process) {
    process.signal(SIGTERM);
    return process.finish();
  }

  static void expect_every_ssb(const Outcome& ue) {
    const std::vector<Json> ssbs = ue.records("ssb");
    ASSERT_FALSE(ssbs.empty());
    for (std::size_t i = 0; i < ssbs.size(); ++i) ASSERT_EQ(ssbs[i]["sfn"], 2 * i % 1024);
  }

  TempDirectory directory_;
  std::string air_ = private_air() + ",lockstep=2";
};

TEST_F(WithMac, FourProcessesMoveTrafficThroughFadingAndNoRealTimeThreadAllocates) {
  const Arguments guard = {"LD_PRELOAD=" NRPHY_REALTIME_GUARD};
  Process gnb_mac(stub("gnb", {"--load", "1", "--mcs", "14", "--plmn", "999-070", "--tac", "0x123"}));
  Process ue_mac(stub("ue"));
  Process gnb(daemon("gnb", "1h"), guard);
  Process ue(daemon("ue", "1h", ",noise=-25,cfo=30kHz,ppm=10,fading=tdl-c300,doppler=100"), guard);
  ASSERT_TRUE(ue_mac.prints("\"traffic\"", 2));
  const Outcome received = stop(ue_mac);
  const Outcome ue_outcome = stop(ue);
  const Outcome gnb_outcome = stop(gnb);

  EXPECT_EQ(received.records("sib1").at(0)["plmn"], Json({"999-070"}));
  EXPECT_EQ(ue_outcome.records("sib1").at(0)["tac"], 0x123);
  const Json summary = received.records("summary").at(0);
  EXPECT_EQ(summary["corrupt"], 0);
  EXPECT_GT(summary["blocks"], 100);
  // The fades are deep enough to lose some, and nearly all of those are reported.
  EXPECT_THAT(summary["loss"].get<double>(), AllOf(testing::Gt(0), testing::Lt(0.4)));
  EXPECT_GT(summary["crc_failures"], 0.9 * summary["lost"].get<double>());
  for (const char* field : {"late_mac", "mac_refused"}) EXPECT_EQ(gnb_outcome.records("summary").at(0)[field], 0);
  for (const Outcome& outcome : {gnb_outcome, ue_outcome})
    EXPECT_THAT(outcome.err, HasSubstr("guard: 0 allocations, 0 locks, 0 writes"));
}

TEST_F(WithMac, TheSsbsNeverMissWhileTheMacIsKilledAHundredTimes) {
  Process gnb(daemon("gnb", "1h"));
  Process ue(daemon("ue", "1h", ",noise=-35"));
  for (int kill = 0; kill < 100; ++kill) {
    const Process mac(stub("gnb", {"--load", "0.2"}));
    ASSERT_TRUE(mac.prints("attached to a gNB"));
  }
  const Outcome outcome = stop(ue);
  expect_every_ssb(outcome);
  EXPECT_FALSE(outcome.records("sib1").empty());
  EXPECT_EQ(stop(gnb).status, 0);
}

TEST_F(WithMac, TheSsbsNeverMissWhileAMacFloodsScribblesOrHangs) {
  Process gnb(daemon("gnb", "1h"));
  Process ue(daemon("ue", "1h", ",noise=-35"));
  ASSERT_TRUE(ue.prints("following PCI 1"));
  std::mt19937 random(1);
  for (const std::string role : {"gnb", "ue"}) {
    nrphy_mac* const mac = nrphy_mac_connect(socket_of(role).c_str(), nullptr, 0);
    ASSERT_NE(mac, nullptr);
    // The first entry lies just behind the ring's counts.
    auto* const first = reinterpret_cast<std::uint8_t*>(nrphy_mac_begin(mac, NRPHY_MAC_START_REQUEST));
    nrphy_mac_send(mac);
    for (int sent = 0; sent < 3000;) {
      while (nrphy_mac_poll(mac) != nullptr) first[random() % 20'000] = random();
      if (nrphy_mac_begin(mac, std::array{0x80, 0x84, 0x11, 0x12}[random() % 4]) != nullptr) ++sent;
      nrphy_mac_send(mac);
    }
    std::generate_n(first - 128, 128, std::ref(random));
    EXPECT_TRUE((role == "gnb" ? gnb : ue).prints("overwrote the counts"));
    nrphy_mac_close(mac);
  }
  const Process hung(stub("gnb"));
  ASSERT_TRUE(hung.prints("attached to a gNB") && ue.prints("\"sib1\""));
  hung.signal(SIGSTOP);
  ASSERT_TRUE(ue.prints("\"ssb\"", ue.count("\"ssb\"") + 30));
  expect_every_ssb(stop(ue));
  EXPECT_GT(stop(gnb).records("summary").at(0)["mac_refused"], 1000);
}

TEST_F(WithMac, TheStubOutlivesItsPhyAndASecondOneIsRefused) {
  air_ = private_air();
  Process mac(stub("gnb"));
  for (int start = 1; start <= 2; ++start) {
    const Process gnb(daemon("gnb", "100s"));
    ASSERT_TRUE(mac.prints("attached to a gNB", start));
    const Outcome second = run(stub("gnb"));
    EXPECT_EQ(second.status, 1);
    EXPECT_THAT(second.err, HasSubstr("another MAC (process"));
    EXPECT_THAT(run(daemon("gnb", "1s")).err, HasSubstr("another nrphyd is using"));
  }
  EXPECT_EQ(stop(mac).status, 0);
  EXPECT_EQ(run(daemon("gnb", "10ms")).status, 0);
  EXPECT_FALSE(std::filesystem::exists(socket_of("gnb")));
}

TEST_F(WithMac, AMuteCellComesOnTheAirWithItsMac) {
  Process gnb(daemon("gnb", "1h", "", {"mac.when_absent=mute"}));
  Process ue(daemon("ue", "1h", ",noise=-35"));
  ASSERT_TRUE(ue.prints("no cell to follow yet"));
  EXPECT_EQ(ue.count("\"ssb\""), 0U);
  const Process mac(stub("gnb"));
  EXPECT_TRUE(ue.prints("\"sib1\""));
  stop(ue);
  stop(gnb);
}

TEST_F(WithMac, TheExampleBuildsAgainstTheInstalledLibraryAndDrivesACell) {
  const std::string source = NRPHY_SOURCE_DIR "/phy/mac_link/example_mac.c";
  EXPECT_LT(std::ranges::count(contents_of(source), '\n'), 100);
  const std::string script = R"(set -e; export PATH=/usr/bin:/bin; cmake --install "$1" --component mac --prefix "$2"
      lib=$(find "$2" -name libnrphy-mac.so -printf %h)
      export PKG_CONFIG_PATH="$lib/pkgconfig"; objdump -p "$lib/libnrphy-mac.so" | grep NEEDED >&2
      cc -std=c99 -pedantic -Wall -Werror "$3" $(pkg-config --cflags --libs nrphy-mac) -Wl,-rpath,"$lib" -o "$2/mac")";
  const std::string build = NRPHY_BIN_DIR "/..";
  const Outcome built = run({"/bin/sh", "-c", script, "sh", build, directory_ / "usr", source});
  ASSERT_EQ(built.status, 0) << built.err;
  EXPECT_THAT(built.err, testing::MatchesRegex(" *NEEDED *libc.so.6\n"));

  Process gnb(daemon("gnb", "1h"));
  Process ue(daemon("ue", "1h", ",noise=-35"));
  ASSERT_TRUE(ue.prints("following PCI 1"));
  const Process example({directory_ / "usr/mac", socket_of("gnb")});

  // The UE's MAC listens in CORESET#0, which fills this carrier.
  nrphy_mac* const mac = nrphy_mac_connect(socket_of("ue").c_str(), nullptr, 0);
  const Json cell = run(with_settings({"nrphyd", "--config", example_config("gnb.yaml"), "--check", "--json"},
                                      {"cell.bandwidth=10MHz"}))
                        .records()
                        .at(0);
  nrphy_mac_search_space_request& request = nrphy_mac_begin(mac, NRPHY_MAC_SEARCH_SPACE_REQUEST)->search_spaces;
  std::tie(request.offset_to_point_a, request.carrier_rbs, request.ssb_period_ms, request.count) =
      std::tuple(cell["offset_to_point_a"].get<int>(), 24, 20, 1);
  nrphy_mac_search_space& space = request.spaces[0];
  space.coreset = {0xf, 0, 0, 1, 1, 2, 6, 2, 0, {}};
  space.candidates[2] = space.scrambling_id = space.first_symbols = space.period = space.duration = 1;
  space.pdsch_scrambling_id = space.pdsch_dmrs_id = space.mcs_table = 1;
  std::tie(space.bwp_rbs, space.dmrs_additional_positions) = std::tuple(24, 2);
  nrphy_mac_send(mac);
  nrphy_mac_rnti_request& rntis = nrphy_mac_begin(mac, NRPHY_MAC_RNTI_REQUEST)->rntis;
  rntis.rntis[rntis.count++].rnti = 0x4601;
  nrphy_mac_send(mac);
  nrphy_mac_begin(mac, NRPHY_MAC_START_REQUEST);
  nrphy_mac_send(mac);
  std::string text;
  for (int n = 0; n < 2000 && text.empty(); ++n) {
    const nrphy_mac_message* const message = nrphy_mac_receive(mac, 60'000);
    ASSERT_NE(message, nullptr);
    if (message->header.type == NRPHY_MAC_RX_DATA_INDICATION)
      text = reinterpret_cast<const char*>(nrphy_mac_payload(mac, message));
  }
  nrphy_mac_close(mac);
  EXPECT_THAT(text, testing::StartsWith("Hello from slot "));
  stop(ue);
  EXPECT_EQ(stop(gnb).records("summary").at(0)["mac_refused"], 0);
}

TEST_F(WithMac, WiresharkReadsOurMibAndSib1) {
  const std::string fields =
      "nr-rrc.controlResourceSetZero nr-rrc.MCC_MNC_Digit nr-rrc.trackingAreaCode nr-rrc.cellIdentity "
      "nr-rrc.freqBandIndicatorNR nr-rrc.carrierBandwidth nr-rrc.inOneGroup nr-rrc.absoluteFrequencyPointA "
      "nr-rrc.nrofDownlinkSlots nr-rrc.dl_UL_TransmissionPeriodicity_v1530 nr-rrc.t319 _ws.malformed _ws.expert";
  for (const auto& [settings, mib, sib1] : std::vector<std::tuple<Arguments, std::string, std::string>>{
           {{}, "11", "78;51,51;80;;7;;5"},
           {{"cell.tdd.pattern=DDDSUUDDDD", "cell.ssb.bitmap=01"}, "11", "78;51,51;40;;3,4;0;5"},
           {{"cell.band=n3", "cell.frequency=1842.5MHz", "cell.scs=15", "cell.bandwidth=10MHz", "cell.coreset0=6"},
            "6",
            "3,3;52,52;80;348564;;;5"}}) {
    const Outcome generated = run(with_settings(
        {"nrphy", "generate", "--config", example_config("gnb.yaml"), "--duration", "5ms", "--output",
         directory_ / "cell", "--plmn", "208-93,310-260", "--tac", "0xabcdef", "--cell-identity", "0x123456789"},
        settings));
    ASSERT_EQ(run({"nrphy", "scan", directory_ / "cell", "--pcap", directory_ / "cell.pcap"}).status, 0)
        << generated.err;
    Arguments tshark = {"/usr/bin/tshark", "-r", directory_ / "cell.pcap", "-T", "fields", "-E", "separator=;"};
    for (const std::string& field : split(fields, " ")) tshark.insert(tshark.end(), {"-e", field});
    EXPECT_EQ(run(tshark).out, mib + ";;;;;;;;;;;;\n;2,0,8,9,3,3,1,0,2,6,0;abcdef;1234567890;" + sib1 + ";;\n");
  }
}

TEST_F(WithMac, ScanSaysWhyThereIsNoSib1) {
  for (const auto& [options, reason] : std::vector<std::pair<Arguments, std::string>>{
           {{"--duration", "2ms", "--set", "cell.coreset0=none"}, "the cell has no CORESET#0"},
           {{"--duration", "2ms", "--no-mac"}, "no DCI"},
           {{"--duration", "2ms", "--set", "cell.search_space0=4"}, "samples end before"},
           {{"--duration", "2.12ms", "--set", "cell.search_space0=2"}, "its CRC failed"}}) {
    Arguments command = {"nrphy", "generate", "--config", example_config("gnb.yaml"), "--output", directory_ / "cell"};
    command.insert(command.end(), options.begin(), options.end());
    run(command);
    EXPECT_THAT(run({"nrphy", "scan", directory_ / "cell"}).out, AllOf(HasSubstr("No SIB1: "), HasSubstr(reason)));
  }
}

TEST_F(WithMac, AStubThatIsStoppedWhileItWaitsHasNotFailed) {
  Process waiting(stub("gnb", {}));
  ASSERT_TRUE(waiting.prints("waiting for a PHY"));
  waiting.signal(SIGTERM);
  EXPECT_EQ(waiting.finish().status, 0);
}

TEST_F(WithMac, BadOptionsAreRefusedWithTheirCause) {
  for (const auto& [options, cause] :
       std::vector<std::pair<Arguments, std::string>>{{{"--plmn", "1-1"}, "not a PLMN"},
                                                      {{"--load", "2"}, "0 to 1"},
                                                      {{"--tac", "0x1000000"}, "16777215"},
                                                      {{"--mcs", "28", "--mcs-table", "2"}, "0 to 27"}}) {
    const Outcome outcome = run(stub("gnb", options));
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
  const Outcome alone = run({"nrphy-mac-stub", "--socket", socket_of("gnb"), "--duration", "50ms"});
  EXPECT_EQ(alone.status, 1);
  EXPECT_THAT(alone.err, HasSubstr("no PHY answered"));
  EXPECT_THAT(run(daemon(std::string("gnb"), "1s", "", {"mac.lead=1s"})).err, HasSubstr("0.5ms to 200ms"));
}

}  // namespace
}  // namespace nrphy
