// What radios and hosts do wrong, and that the frame timing outlasts it.

#include <csignal>
#include <thread>

#include "phy/dsp/text.hpp"
#include "tests/support/daemons.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

/// Each SSB lies as many frames after the first as its frame number says.
void expect_one_frame_grid(const std::vector<Json>& ssbs, double rate) {
  ASSERT_GT(ssbs.size(), 2U);
  for (const Json& ssb : ssbs) {
    const double frames = (ssb["sample"].get<double>() - ssbs[0]["sample"].get<double>()) / (rate / 100);
    ASSERT_NEAR(frames, std::round(frames), 2 / (rate / 100)) << ssb;
    ASSERT_EQ((ssbs[0]["sfn"].get<int>() + std::lround(frames)) % 1024, ssb["sfn"]) << ssb;
  }
}

class RadioFault : public testing::TestWithParam<std::tuple<std::string, std::string, std::string>> {};

TEST_P(RadioFault, LeavesTheFrameTimingIntact) {
  const auto& [gnb_fault, ue_fault, warning] = GetParam();
  const std::string air = private_air();
  Process ue(daemon_command("ue", air + ",noise=-40" + ue_fault, "100s", kNarrow));
  Process gnb(daemon_command("gnb", air + gnb_fault, "100s", kNarrow));
  const Process& faulty = ue_fault.empty() ? gnb : ue;
  ASSERT_TRUE(faulty.prints(warning));
  ASSERT_TRUE(ue.prints("\"ssb\"", ue.count("\"ssb\"") + 10));
  for (const Process* process : {&gnb, &ue}) process->signal(SIGTERM);
  EXPECT_EQ(gnb.finish().status, 0);
  expect_one_frame_grid(ue.finish().records("ssb"), 11.52e6);
}

INSTANTIATE_TEST_SUITE_P(Faults, RadioFault,
                         testing::Values(std::tuple(",max_transfer=701", "", "on the air"),
                                         std::tuple(",timeout_every=7", "", "on the air"),
                                         std::tuple(",stall_at=600ms", "", "underflows"),
                                         std::tuple(",stall_at=600ms,status=false", "", "slots late because the radio"),
                                         std::tuple(",wild_time_at=200ms", "", "on the air"),
                                         std::tuple(",rates=12.5M", "", "resampling"),
                                         std::tuple("", ",overflow_at=800ms", "overflows"),
                                         std::tuple("", ",wild_time_at=800ms", "wild timestamps ignored")));

TEST(Faults, ASecondOfSigstopLosesSlotsButNotTheFrameTiming) {
  const std::string air = private_air();
  Process gnb(daemon_command("gnb", air, "100s", kNarrow));
  Process ue(daemon_command("ue", air + ",noise=-40", "100s", kNarrow));
  for (const Process* stopped : {&gnb, &ue}) {
    ASSERT_TRUE(ue.prints("\"ssb\"", ue.count("\"ssb\"") + 5));
    stopped->signal(SIGSTOP);
    std::this_thread::sleep_for(1s);
    stopped->signal(SIGCONT);
  }
  ASSERT_TRUE(ue.prints("\"ssb\"", ue.count("\"ssb\"") + 10));
  ASSERT_TRUE(gnb.prints("slots late because"));
  for (const Process* process : {&gnb, &ue}) process->signal(SIGTERM);
  const Outcome sent = gnb.finish();
  const Json summary = sent.records("summary").at(0);
  EXPECT_GT(summary["late_slots"], 1800);
  const std::vector<std::string> lines = split(sent.err, "\n");
  EXPECT_LE(std::ranges::count_if(lines,
                                  [](const std::string& line) { return line.find("slots late") != std::string::npos; }),
            summary["uptime_s"].get<double>() + 1)
      << "one line a second";
  expect_one_frame_grid(ue.finish().records("ssb"), 11.52e6);
}

TEST(Faults, NothingThatAKilledDaemonLeavesBlocksTheNext) {
  const TempDirectory directory;
  const std::string air = private_air();
  const Arguments settings = kNarrow + Arguments{"runtime_dir=" + directory / "run"};
  const Arguments status = {"nrphy", "status", "--runtime-dir", directory / "run"};
  for (const int signal : {SIGKILL, SIGTERM}) {
    Process gnb(daemon_command("gnb", air, "100s", settings));
    ASSERT_TRUE(gnb.prints("on the air"));
    EXPECT_EQ(run(status).status, 0);
    gnb.signal(signal);
    gnb.finish();
    EXPECT_THAT(run(status).err, HasSubstr("no nrphyd runs"));
  }
  EXPECT_TRUE(std::filesystem::is_empty(directory / "run"));
  EXPECT_FALSE(std::filesystem::exists(air_file(air)));
}

TEST(Faults, TrafficAndItsFeedbackGoOnAcrossTheWrapOfTheFrameNumber) {
  const TempDirectory directory;
  const std::string air = private_air() + ",lockstep=2,noise=-40";
  const Arguments cell = {"cell.band=n3", "cell.frequency=auto", "cell.scs=15kHz", "cell.bandwidth=5MHz",
                          "realtime.lead=5ms"};
  Process gnb_mac({"nrphy-mac-stub", "--socket", directory / "gnb/mac.sock", "--load", "0.3", "--mcs", "5", "--json"});
  Process ue_mac({"nrphy-mac-stub", "--socket", directory / "ue/mac.sock", "--json"});
  Process gnb(daemon_command("gnb", air, "10.7s", cell + Arguments{"runtime_dir=" + directory / "gnb"}));
  const Outcome ue = run(daemon_command("ue", air, "10.7s", cell + Arguments{"runtime_dir=" + directory / "ue"}));
  EXPECT_EQ(ue.records("ssb").size(), 535U);
  expect_one_frame_grid(ue.records("ssb"), ue.records("summary").at(0)["sample_rate"]);
  EXPECT_LT(ue.records("sib1").back()["sfn"], 50);
  gnb.finish();
  for (const Process* process : {&gnb_mac, &ue_mac}) process->signal(SIGTERM);
  const Json received = ue_mac.finish().records("summary").at(0);
  EXPECT_EQ(received["lost"], 0);
  EXPECT_GT(gnb_mac.finish().records("uplink").back()["acknowledged"].get<int>(), received["blocks"].get<int>() - 200);
}

TEST(Faults, ARecordingThatRunsOutOfRoomSaysSoAndStillOpens) {
  const TempDirectory directory;
  const std::string air = private_air() + ",lockstep=2";
  Process gnb(daemon_command("gnb", air, "2s", kNarrow));
  ASSERT_TRUE(gnb.prints("a MAC can attach")) << "so that the air exists, whose file is larger than the limit";
  const Outcome recorded =
      run({"/usr/bin/prlimit", "--fsize=5000003", program_path("nrphy"), "record", "--radio", air, "--rate", "11.52M",
           "--center", "3489.42MHz", "--duration", "1s", "--output", directory / "cut"});
  EXPECT_EQ(recorded.status, 1);
  EXPECT_THAT(recorded.err, HasSubstr("cut.sigmf-data: File too large"));
  const Outcome scan = run({"nrphy", "scan", directory / "cut", "--json"});
  EXPECT_EQ(scan.records("ssb").size(), 3U);
  EXPECT_THAT(scan.err, HasSubstr("its last sample is cut off"));

  std::filesystem::create_symlink("/dev/full", directory / "full.sigmf-data");
  const Outcome full = run({"nrphy", "record", "--radio", private_air() + ",lockstep=1", "--rate", "4M", "--center",
                            "1G", "--duration", "10ms", "--output", directory / "full"});
  EXPECT_EQ(full.status, 1);
  EXPECT_THAT(full.err, HasSubstr("No space left on device"));
}

TEST(Faults, ADriverThatHangsWhileOpeningIsNamed) {
  const std::string air = private_air();
  const Outcome outcome = run(daemon_command("gnb", air + ",hang_on_open=true", "1s", {"start_timeout=1s"}));
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("has not returned within start_timeout, 1s: opening the radio"));
  std::filesystem::remove(air_file(air));
}

TEST(Faults, ALinkThatIsTooSlowIsMeasured) {
  const Process gnb(daemon_command("gnb", private_air() + ",timed=false,throughput=50%", "100s", kNarrow));
  EXPECT_TRUE(gnb.prints("Msps and not 11.520 (is the link to the radio too slow?)"));
}

}  // namespace
}  // namespace nrphy
