#include <csignal>
#include <thread>

#include <fmt/core.h>
#include "phy/realtime/host.hpp"
#include "tests/support/daemons.hpp"
#include "tests/support/signals.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

struct Pair {
  Outcome gnb;
  Outcome ue;
};

Pair run_pair(const std::string& gnb_device, const std::string& ue_device, const Arguments& settings = {},
              const Arguments& environment = {}) {
  const std::string air = private_air() + ",lockstep=2";
  Process gnb(daemon_command("gnb", air + gnb_device, "410ms", settings), environment);
  Process ue(daemon_command("ue", air + ue_device, "410ms", settings), environment);
  return {gnb.finish(), ue.finish()};
}

TEST(Daemon, TheUeDecodesEverySsbOfTheGnbThroughAnImpairedChannel) {
  const auto [gnb, ue] = run_pair("", ",noise=-21dBFS,cfo=-65kHz,ppm=20,delay=10us");
  ASSERT_EQ(gnb.status, 0) << gnb.err;
  ASSERT_EQ(ue.status, 0) << ue.err;
  const std::vector<Json> ssbs = ue.records("ssb");
  ASSERT_EQ(ssbs.size(), 21U);
  for (int i = 0; i < 21; ++i) {
    EXPECT_EQ(ssbs[i]["pci"], 1);
    EXPECT_EQ(ssbs[i]["sfn"], 2 * i);
    EXPECT_NEAR(ssbs[i]["sample"], (1710 + 230.4 + i * 460800) * 1.00002, 1);
    EXPECT_NEAR(ssbs[i]["cfo_hz"], -65000, 300);
    EXPECT_NEAR(ssbs[i]["snr_db"], 9 + power_to_db(23.04 / 18.36), 1);
  }
  EXPECT_EQ(ssbs[0]["mib_hex"], "010584");
  EXPECT_NEAR(ssbs[20]["clock_ppm"], 20, 0.5);

  const Json summary = gnb.records().back();
  EXPECT_EQ(summary["type"], "summary");
  EXPECT_EQ(summary["slots"], 820);
  for (const char* field : {"late_slots", "underflows", "overflows", "clipped"})
    EXPECT_EQ(summary.at(field), 0) << field;
  EXPECT_GT(summary["build_us_p999"], summary["build_us_p50"]);
  EXPECT_TRUE(summary["realtime"].is_boolean());
  EXPECT_EQ(ue.records().back()["type"], "summary");
}

TEST(Daemon, WorksThroughRadiosThatHaveOtherRatesNoClockAndEightBits) {
  const auto [gnb, ue] = run_pair(",rates=25M,timed=false,format=cs8,mtu=131072,status=false",
                                  ",rates=20M,max_transfer=357,timeout_every=50");
  EXPECT_THAT(gnb.err, AllOf(HasSubstr("resampling"), HasSubstr("continuous CS8")));
  const std::vector<Json> ssbs = ue.records("ssb");
  ASSERT_EQ(ssbs.size(), 21U) << ue.err;
  EXPECT_NEAR(ssbs[20]["sample"], 1710 + 20 * 460800, 1);
  EXPECT_GT(ssbs[20]["snr_db"], 30);
}

TEST(Daemon, WorksWhenTheSsbHasAnotherSpacingThanTheCarrier) {
  const auto [gnb, ue] = run_pair("", ",noise=-30,fading=tdl-c300,doppler=50",
                                  {"cell.band=n3", "cell.frequency=auto", "cell.ssb.bitmap=0011"});
  EXPECT_EQ(ue.records("ssb").size(), 42U) << gnb.err << ue.err;
}

TEST(Daemon, RealTimeThreadsNeverAllocateLockOrWrite) {
  const Arguments guard = {"LD_PRELOAD=" NRPHY_REALTIME_GUARD};
  const std::string clean = "guard: 0 allocations, 0 locks, 0 writes";
  for (const std::string rates : {"", ",rates=25M"}) {
    const auto [gnb, ue] =
        run_pair(rates, ",noise=-30,ppm=5,fading=tdl-a30,overflow_at=100ms" + rates, {"search.continuous=true"}, guard);
    EXPECT_GT(ue.records("ssb").size(), 15U);
    EXPECT_THAT(gnb.err, HasSubstr(clean));
    EXPECT_THAT(ue.err, HasSubstr(clean));
  }
  // The paced paths: the clock, late slots, and a search that finds nothing.
  EXPECT_THAT(Process(daemon_command("gnb", private_air() + ",stall_at=100ms", "500ms", kNarrow), guard).finish().err,
              HasSubstr(clean));
  EXPECT_THAT(Process(daemon_command("ue", private_air() + ",noise=-30", "1.2s", kNarrow), guard).finish().err,
              HasSubstr(clean));
}

TEST(Daemon, SlotsThatAreSpreadOverThreeThreadsGiveTheSameRecording) {
  const auto recording = [](const std::string& cores) {
    const TempDirectory directory;
    const std::string air = private_air() + ",lockstep=2";
    Process gnb(daemon_command("gnb", air, "60ms", {"realtime.cores=" + cores, "cell.ssb.period=5ms"}),
                {"LD_PRELOAD=" NRPHY_REALTIME_GUARD});
    run({"nrphy", "record", "--radio", air, "--rate", "23.04M", "--center", "3489.42MHz", "--duration", "50ms",
         "--output", directory / "x"});
    EXPECT_THAT(gnb.finish().err, HasSubstr("guard: 0 allocations, 0 locks, 0 writes"));
    return contents_of(directory / "x.sigmf-data");
  };
  const std::string core = std::to_string(allowed_cores().back());
  const std::string alone = recording(core);
  EXPECT_NE(alone.find_first_not_of('\0'), std::string::npos);
  EXPECT_TRUE(recording(fmt::format("{0},{0},{0},{1},{0}", core, allowed_cores().front())) == alone);
}

TEST(Daemon, TheGuardSeesWhatTheControlThreadDoes) {
  const Outcome outcome = Process(daemon_command("gnb", private_air() + ",lockstep=1", "10ms"),
                                  {"LD_PRELOAD=" NRPHY_REALTIME_GUARD, "NRPHY_GUARD_THREADS=nrphyd"})
                              .finish();
  EXPECT_THAT(outcome.err,
              testing::ContainsRegex("guard: [1-9][0-9]* allocations, [1-9][0-9]* locks, [1-9][0-9]* writes"));
}

TEST(Daemon, SigtermEndsTheStreamCleanlyAndLeavesNothingBehind) {
  const std::string air = private_air();
  Process gnb(daemon_command("gnb", air, "100s", kNarrow));
  ASSERT_TRUE(gnb.prints("on the air"));
  gnb.signal(SIGTERM);
  const Outcome outcome = gnb.finish();
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.records("summary").at(0)["slots"].get<int>(), AllOf(testing::Gt(0), testing::Lt(200'000)));
  EXPECT_FALSE(std::filesystem::exists(air_file(air)));
}

TEST(Daemon, TheUeFindsTheCellAgainAfterTheGnbIsKilledAndRestarted) {
  const std::string air = private_air();
  Process ue(daemon_command("ue", air + ",noise=-40", "100s", kNarrow));
  for (const int pci : {11, 12}) {
    Arguments settings = kNarrow;
    settings.push_back("cell.pci=" + std::to_string(pci));
    const Process gnb(daemon_command("gnb", air, "100s", settings));
    ASSERT_TRUE(ue.prints("following PCI " + std::to_string(pci)));
  }
  ASSERT_TRUE(ue.prints("lost PCI 12"));
  ue.signal(SIGINT);
  EXPECT_EQ(ue.finish().status, 0);
}

TEST(Daemon, AUeThatFindsNothingSaysHowFarItGot) {
  const Outcome outcome = run(daemon_command("ue", private_air() + ",lockstep=1,noise=-30", "1.1s", kNarrow));
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("level -30.0 dBFS, no clipping; no PSS"));
  EXPECT_EQ(outcome.records("search").at(0)["stage"], "no_pss");
}

TEST(Daemon, ARadioThatFailsOrHangsEndsTheRunWithTheCause) {
  const Outcome unplugged = run(daemon_command("gnb", private_air() + ",unplug_at=100ms", "100s", kNarrow));
  EXPECT_EQ(unplugged.status, 1);
  EXPECT_THAT(unplugged.err, HasSubstr("failed with STREAM_ERROR"));

  const std::string air = private_air();
  const Outcome hung = run(daemon_command("ue", air + ",hang_at=100ms", "100s", kNarrow));
  EXPECT_EQ(hung.status, 1);
  EXPECT_THAT(hung.err, HasSubstr("its driver hangs"));
  EXPECT_EQ(run(daemon_command("gnb", air + ",lockstep=1", "10ms")).status, 0) << "what it left behind is no obstacle";
}

TEST(Daemon, WithoutPrivilegesItNamesTheLimitsAndRunsOn) {
  const Outcome outcome = run(unprivileged(daemon_command("gnb", private_air(), "100ms")));
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err,
              AllOf(HasSubstr("RLIMIT_RTPRIO is 0, and must be 51"), HasSubstr("RLIMIT_MEMLOCK is 64 KiB")));
  EXPECT_EQ(outcome.records("summary").at(0)["realtime"], false);

  const Outcome required = run(unprivileged(daemon_command("gnb", private_air(), "100ms", {"realtime.required=true"})));
  EXPECT_EQ(required.status, 1);
  EXPECT_THAT(required.err, HasSubstr("RLIMIT_RTPRIO"));
}

TEST(Daemon, SettingsThatThisHostCannotMeetAreRefused) {
  const Outcome outcome = run(daemon_command("gnb", private_air(), "10ms", {"realtime.cores=1023"}));
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("may not run on core 1023"));
  EXPECT_EQ(run(daemon_command("gnb", private_air(), "10ms", {"realtime.busy_poll=true"})).status, 2);
}

}  // namespace
}  // namespace nrphy
