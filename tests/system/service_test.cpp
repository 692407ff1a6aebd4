// The daemon as an operator and systemd see it.

#include <arpa/inet.h>
#include <poll.h>

#include <csignal>

#include "phy/dsp/text.hpp"
#include "phy/mac_link/unix_listener.hpp"
#include "tests/support/daemons.hpp"

namespace nrphy {
namespace {

using testing::ContainsRegex;

/// Stands in for systemd.
class NotifySocket {
 public:
  explicit NotifySocket(const std::string& path) : environment{"NOTIFY_SOCKET=" + path} {
    const sockaddr_un address = unix_address(path);
    EXPECT_EQ(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
  }

  /// The messages up to the first that starts with `last`.
  std::vector<std::string> until(const std::string& last) const {
    std::vector<std::string> messages;
    for (pollfd state{socket_.get(), POLLIN, 0}; poll(&state, 1, 60'000) == 1;) {
      std::string& text = messages.emplace_back(2000, '\0');
      text.resize(recv(socket_.get(), text.data(), text.size(), 0));
      if (text.starts_with(last)) return messages;
    }
    ADD_FAILURE() << "no " << last;
    return messages;
  }

  Arguments environment;

 private:
  Descriptor socket_{socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0)};
};

std::string fetch_metrics(int port) {
  const Descriptor client(socket(AF_INET, SOCK_STREAM, 0));
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  const std::string request = "GET /metrics HTTP/1.0\r\n\r\n";
  EXPECT_EQ(connect(client.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
  send(client.get(), request.data(), request.size(), MSG_NOSIGNAL);
  std::string reply(1 << 16, '\0');
  reply.resize(std::max<ssize_t>(0, recv(client.get(), reply.data(), reply.size(), MSG_WAITALL)));
  return reply;
}

class Service : public testing::Test {
 protected:
  Json status(const std::string& name) const {
    return run({"nrphy", "status", "--runtime-dir", directory_ / name, "--json"}).records("status").at(0);
  }
  Arguments in(const std::string& name) const { return kNarrow + Arguments{"runtime_dir=" + directory_ / name}; }

  TempDirectory directory_;
  NotifySocket systemd_{directory_ / "notify"};
  std::string air_ = private_air();
};

TEST_F(Service, IsReadyOnceSamplesFlowAndFeedsTheWatchdogUntilTheRadioHangs) {
  Process gnb(daemon_command("gnb", air_ + ",hang_at=1500ms", "100s", in("gnb") + Arguments{"uplink.enabled=false"}),
              systemd_.environment);
  EXPECT_THAT(systemd_.until("READY=1"),
              AllOf(testing::Contains(HasSubstr("STATUS=opening the radio")), Not(testing::Contains("WATCHDOG=1"))));
  EXPECT_GT(status("gnb")["slots"], 0);
  EXPECT_THAT(systemd_.until("STATUS=stalled, NOT on time"), testing::Contains("WATCHDOG=1"));
  EXPECT_THAT(systemd_.until("STATUS=the radio has passed no samples"), Not(testing::Contains("WATCHDOG=1")));
  EXPECT_EQ(gnb.finish().status, 1);
  std::filesystem::remove(air_file(air_));
}

TEST_F(Service, IsNeverReadyIfNoSampleLeaves) {
  const Process gnb(daemon_command("gnb", air_ + ",hang_at=0", "100s", kNarrow), systemd_.environment);
  EXPECT_THAT(systemd_.until("STATUS=the radio has passed no samples"), Not(testing::Contains("READY=1")));
  std::filesystem::remove(air_file(air_));
}

TEST_F(Service, ReloadAppliesGainAndLogLevelWithoutAGapAndNamesTheRest) {
  const auto write = [&](const std::string& more) {
    return directory_.write("gnb.yaml", contents_of(example_config("gnb.yaml")) + more);
  };
  const std::string air = air_ + ",lockstep=2";
  Process gnb(with_settings({"nrphyd", "--config", write("radio.tx_gain: -3dB\n"), "--duration", "1h", "--json"},
                            in("gnb") + Arguments{"radio.device=" + air}));
  Process ue(daemon_command("ue", air, "1h", in("ue")));
  ASSERT_TRUE(ue.prints("\"ssb\"", 3));
  write("radio.tx_gain: -9dB\nlog.level: debug\ncell.barred: true\nrealtime.priority: 9\n");
  gnb.signal(SIGHUP);
  ASSERT_TRUE(gnb.prints("these changes need a restart: cell.barred, realtime.priority"));
  ASSERT_TRUE(gnb.prints("debug: "));
  write("radio.tx_gian: 0dB\n");
  gnb.signal(SIGHUP);
  ASSERT_TRUE(gnb.prints("not reloaded: "));
  ASSERT_TRUE(ue.prints("\"ssb\"", ue.count("\"ssb\"") + 5));
  EXPECT_THAT(status("gnb")["radio"].get<std::string>(), HasSubstr("gain -9dB"));
  for (const Process* process : {&gnb, &ue}) process->signal(SIGTERM);

  const std::vector<Json> ssbs = ue.finish().records("ssb");
  EXPECT_NEAR(ssbs.front()["power_dbfs"].get<double>() - ssbs.back()["power_dbfs"].get<double>(), 6, 0.2);
  for (int i = 0; i < std::ssize(ssbs); ++i) ASSERT_EQ(ssbs[i]["sfn"], 2 * i % 1024);
  EXPECT_EQ(gnb.finish().status, 0);
}

TEST_F(Service, EachFailureDoublesTheWaitAndACleanEndForgivesThem) {
  const auto start = [&](const std::string& fault) {
    return daemon_command("gnb", air_ + ",lockstep=1" + fault, "10ms", in("gnb")) + Arguments{"--back-off"};
  };
  EXPECT_THAT(run(start(",unplug_at=0")).err, Not(HasSubstr("waiting")));
  EXPECT_THAT(run(start(",unplug_at=0")).err, HasSubstr("the last run failed; waiting 1s"));
  EXPECT_THAT(run(start("")).err, HasSubstr("waiting 2s"));
  EXPECT_THAT(run(start("")).err, Not(HasSubstr("waiting")));
}

TEST_F(Service, TheJournalGetsEventsButNoRunningFigures) {
  const auto in_journal = [](Arguments command) {
    std::erase(command, "--json");
    const std::string script =
        R"(exec 2>&1; export JOURNAL_STREAM=$(/usr/bin/stat -Lc %d:%i /proc/$$/fd/1); exec "$@")";
    return run(Arguments{"/bin/sh", "-c", script, "sh", program_path("nrphyd")} +
               Arguments(command.begin() + 1, command.end()))
        .out;
  };
  const std::string searching = in_journal(daemon_command("ue", private_air(), "3.5s", in("ue")));
  EXPECT_THAT(split(searching, "\n"), testing::Contains(HasSubstr("no cell to follow yet")).Times(1));

  const Process gnb(daemon_command("gnb", air_ + ",lockstep=2", "2s", in("gnb")));
  EXPECT_THAT(in_journal(daemon_command("ue", air_ + ",lockstep=2", "1.5s", in("ue"))),
              AllOf(HasSubstr("Cell PCI 1 at"), Not(HasSubstr("SAMPLE")), Not(ContainsRegex("\n +[0-9]+ +1 "))));
}

TEST_F(Service, TheJournalGetsPrioritiesAndUserTextStaysOneLine) {
  const auto logged = [&](const Arguments& command) {
    const std::string script = R"(export JOURNAL_STREAM=$(/usr/bin/stat -Lc %d:%i /proc/$$/fd/2); exec "$@")";
    return run(Arguments{"/bin/sh", "-c", script, "sh", program_path("nrphyd")} +
               Arguments(command.begin() + 1, command.end()))
        .err;
  };
  const std::string log = logged(daemon_command("gnb", air_ + ",unplug_at=0", "1s",
                                                in("a\n<0>forged\x1b[31m{}") + Arguments{"cell.pbch.mapping=p1"}));
  EXPECT_THAT(log, AllOf(HasSubstr("<6>opening the radio"), ContainsRegex("<4>[^\n]*non-standard"),
                         HasSubstr("<3>the radio's stream failed"), HasSubstr("a?<0>forged?[31m{}/mac.sock")));
  EXPECT_THAT(split(log, "\n"), testing::Each(ContainsRegex("^<[346]>")));
  EXPECT_THAT(logged(daemon_command("gnb", air_, "1s", {"cell.pci=x"})), testing::StartsWith("<3>"));
}

TEST_F(Service, StatusAndMetricsShowBothEnds) {
  const Process gnb(daemon_command("gnb", air_, "100s", in("gnb")));
  const Process ue(
      daemon_command("ue", air_ + ",noise=-30,cfo=7kHz", "100s", in("ue") + Arguments{"metrics.listen=0"}));
  ASSERT_TRUE(gnb.prints("on the air") && ue.prints("\"ssb\"", 10));
  EXPECT_EQ(gnb.count("metrics"), 0U);
  const Json sending = status("gnb");
  EXPECT_EQ(sending["state"], "transmitting");
  EXPECT_THAT(sending["margin_us_p50"].get<double>(), AllOf(testing::Gt(0), testing::Lt(31'500)));
  for (const char* field : {"link_us_p50", "signal_us_p50", "convert_us_p50", "radio_us_p50", "ring_depth"})
    EXPECT_TRUE(sending.contains(field)) << field;
  EXPECT_NEAR(status("ue")["cfo_hz"], 7000, 300);

  Process watch({"nrphy", "status", "--runtime-dir", directory_ / "ue", "--watch"});
  EXPECT_TRUE(watch.prints("ue: receiving PCI 1 at ", 2));
  watch.signal(SIGINT);
  EXPECT_EQ(watch.finish().status, 0);

  const std::string place = "metrics are at http://127.0.0.1:";
  const std::string log = ue.output();
  const int port = std::stoi(log.substr(log.find(place) + place.size()));
  EXPECT_THAT(fetch_metrics(port),
              AllOf(HasSubstr("# TYPE nrphy_slots_total counter"), HasSubstr("nrphy_late_slots_total{cause=\"host\"} "),
                    ContainsRegex("nrphy_stage_seconds_bucket.stage=\"signal\",le=\".Inf\". [1-9]"),
                    ContainsRegex("nrphy_deadline_margin_seconds_count [1-9]"), HasSubstr("nrphy_ring_depth_slots "),
                    HasSubstr("nrphy_clipped_values_total 0"), ContainsRegex("nrphy_snr_db (1[789]|20)"),
                    ContainsRegex("nrphy_cfo_hertz [67][0-9]{3}")));
  const Outcome second =
      run(daemon_command("ue", air_, "1s", kNarrow + Arguments{"metrics.listen=" + std::to_string(port)}));
  EXPECT_THAT(second.err, HasSubstr("metrics.listen: cannot listen at 127.0.0.1:"));
}

std::map<std::string, Json> diagnoses(const Outcome& outcome) {
  std::map<std::string, Json> by_name;
  for (const Json& record : outcome.records("check")) by_name[record["name"]] = record;
  return by_name;
}

Arguments doctor_command(const std::string& device, const Arguments& settings = {}) {
  return with_settings(
      {"nrphy", "doctor", "--config", example_config("gnb.yaml"), "--radio", device, "--duration", "50ms", "--json"},
      kNarrow + settings);
}

TEST(Doctor, TriesEverythingAndTransmitsOnlyWhenAsked) {
  std::map<std::string, Json> found = diagnoses(run(doctor_command(private_air() + ",rates=12.5M:15.36M")));
  for (const char* name :
       {"scheduling", "memory_lock", "hugepages", "governor", "isolation", "jitter", "lead", "clock", "receiving"})
    EXPECT_TRUE(found.contains(name)) << name;
  for (const char* name : {"signal", "radio", "timestamps"}) EXPECT_EQ(found[name]["result"], "ok") << name;
  EXPECT_THAT(found["rates"]["text"].get<std::string>(), HasSubstr("the device takes 15.36 Msps"));
  EXPECT_THAT(found["sending"]["text"].get<std::string>(), HasSubstr("not tried"));

  const Outcome slow = run(doctor_command(private_air() + ",timed=false,throughput=50%") + Arguments{"--transmit"});
  found = diagnoses(slow);
  EXPECT_EQ(slow.status, 1);
  EXPECT_EQ(found["timestamps"]["result"], "advice");
  for (const char* name : {"receiving", "sending"}) EXPECT_EQ(found[name]["result"], "problem") << name;
}

TEST(Doctor, GivesTheCommandThatMendsEachProblem) {
  const Outcome outcome =
      run(unprivileged(doctor_command(private_air(), {"realtime.required=true", "radio.clock_source=external"})));
  std::map<std::string, Json> found = diagnoses(outcome);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(found["scheduling"]["remedy"].get<std::string>(), HasSubstr("rtprio 51"));
  EXPECT_THAT(found["memory_lock"]["remedy"].get<std::string>(), HasSubstr("memlock unlimited"));
  EXPECT_THAT(found["radio"]["text"].get<std::string>(), HasSubstr("the reference did not lock"));
  EXPECT_THAT(run({"nrphy", "doctor", "--duration", "10ms"}).out, AllOf(HasSubstr("jitter"), Not(HasSubstr("radio "))));
}

}  // namespace
}  // namespace nrphy
