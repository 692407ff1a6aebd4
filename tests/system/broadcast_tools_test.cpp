#include <arpa/inet.h>
#include <sys/socket.h>

#include <csignal>
#include <thread>

#include "phy/mac_link/descriptor.hpp"
#include "tests/support/process.hpp"

namespace nrphy {
namespace {

/// A socket on a free port of the loopback.
class UdpPort {
 public:
  UdpPort() {
    socklen_t size = sizeof address_;
    EXPECT_EQ(bind(socket_.get(), address(), size) | getsockname(socket_.get(), address(), &size), 0);
    const timeval patience{20, 0};
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  }

  std::string number() const { return std::to_string(ntohs(address_.sin_port)); }
  /// Leaves the port to somebody else, to whom send() then goes.
  void release() { socket_ = Descriptor(socket(AF_INET, SOCK_DGRAM, 0)); }

  void send(const std::string& bytes) {
    sendto(socket_.get(), bytes.data(), bytes.size(), 0, address(), sizeof address_);
  }
  std::string receive() const {
    std::string bytes(10'000, 0);
    bytes.resize(std::max<ssize_t>(recv(socket_.get(), bytes.data(), bytes.size(), 0), 0));
    return bytes;
  }

 private:
  sockaddr* address() { return reinterpret_cast<sockaddr*>(&address_); }

  Descriptor socket_{socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0)};
  sockaddr_in address_{AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {}};
};

class BroadcastTools : public testing::Test {
 protected:
  std::string input(int service, std::size_t bytes) {
    std::mt19937 random(service);
    std::string& content = contents_[service] = std::string(bytes, 0);
    for (char& byte : content) byte = static_cast<char>(random());
    return std::to_string(service) + "=" + directory_.write("in" + std::to_string(service), content);
  }

  Outcome encode(Arguments arguments) const {
    arguments.insert(arguments.begin(), {"nrphy", "broadcast", "encode", "--config",
                                         example_config("broadcast-tx.yaml"), "--output", directory_ / "air"});
    return run(arguments);
  }

  /// The services whose files equal their inputs, and a question mark for any other file.
  std::string decode(Arguments arguments) const {
    std::filesystem::remove_all(directory_ / "out");
    arguments.insert(arguments.begin(), {"nrphy", "broadcast", "decode", "--output", directory_ / "out", "--json"});
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    std::string services;
    for (const Json& file : outcome.records("file"))
      services +=
          contents_of(file["path"].get<std::string>()) == contents_.at(file["service"]) ? file["service"].dump() : "?";
    return services;
  }

  Arguments daemon(const std::string& role, const std::string& channel = "") const {
    return with_settings({"nrphyd", "--config", example_config(role + ".yaml"), "--duration", "1h", "--json"},
                         {"radio.device=" + air_ + channel, "runtime_dir=" + directory_ / role, "realtime.lead=5ms"});
  }

  Arguments stub(const std::string& role, Arguments options) const {
    options.insert(options.begin(),
                   {"nrphy-mac-stub", "--socket", directory_ / (role + "/mac.sock"), "--duration", "100s", "--json"});
    return options;
  }

  static Outcome stop(Process& process) {
    process.signal(SIGTERM);
    return process.finish();
  }

  TempDirectory directory_;
  std::map<int, std::string> contents_;
  std::string air_ = private_air() + ",lockstep=2";
};

TEST_F(BroadcastTools, ADecodedFileEqualsItsInputAndTheSpeedSelects) {
  ASSERT_EQ(encode({"--input", input(1, 70'001), input(2, 0), "--input", input(3, 400'000)}).status, 0);
  EXPECT_EQ(std::filesystem::file_size(directory_ / "air.sigmf-data"), 3 * 1'920'000 * 8);
  EXPECT_EQ(decode({directory_ / "air"}), "123");
  EXPECT_EQ(decode({directory_ / "air.sigmf-meta", "--speed", "50 km/h"}), "12");
  EXPECT_EQ(decode({directory_ / "air.sigmf-data", "--speed", "80m/s"}), "1");
  EXPECT_EQ(decode({directory_ / "air", "--set", "select.services=3"}), "3");
  // A rate that is 20 ppm off is a clock error.
  EXPECT_EQ(decode({directory_ / "air", "--rate", "7680154"}), "123");
}

TEST_F(BroadcastTools, BadInputIsRefusedBeforeAnythingIsWritten) {
  const std::pair<Arguments, std::string> cases[] = {{{"--input", "9=/dev/null"}, "no service 9. Use 1 to 3"},
                                                     {{"--input", "1=" + directory_ / "none"}, "No such file"},
                                                     {{"--input", "1=" + directory_ / ""}, "is a directory"},
                                                     {{"--input", "video.ts"}, "such as 1=video.ts"},
                                                     {{"--input", "1=/dev/null", "1=/dev/null"}, "given twice"},
                                                     {{"--set", "broadcast.partitions.b.start=9000"}, "overlaps"}};
  for (const auto& [arguments, words] : cases) {
    const Outcome outcome = encode(arguments);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(words));
    EXPECT_FALSE(std::filesystem::exists(directory_ / "air.sigmf-data"));
  }
  const Outcome silence = run({"nrphy", "broadcast", "decode", directory_.write("x.cf32", std::string(800'000, 0)),
                               "--rate", "8M", "--output", directory_ / "out"});
  EXPECT_EQ(silence.status, 1);
  EXPECT_THAT(silence.err, HasSubstr("no broadcast frame was found"));
}

TEST_F(BroadcastTools, PlanListsThePartitionsAndDrawsThem) {
  const Outcome outcome = run({"nrphy", "broadcast", "plan", "--config", example_config("broadcast-tx.yaml"), "--json",
                               "--plot", directory_ / "frame.png"});
  const Json b = outcome.records("partition").at(1);
  EXPECT_EQ(std::tuple(b["first_symbol"], b["spacing_hz"], b["range_km"], b["speed_limit_kmh"]),
            std::tuple(160, 750, 24.98, 57.8));
  EXPECT_EQ(contents_of(directory_ / "frame.png").substr(1, 3), "PNG");
}

TEST_F(BroadcastTools, SimShowsEachPartitionFailingAboveItsSpeed) {
  std::string verdicts;
  for (const Json& point :
       run({"nrphy", "sim", "broadcast", "--snr", "25", "--speed", "3,50,300", "--frames", "4", "--json"})
           .records("point"))
    verdicts += point["bler"] <= 0.01 ? point["partition"].get<std::string>() : (point["bler"] > 0.5 ? "-" : "?");
  EXPECT_EQ(verdicts, "ABCAB-A--");
}

TEST_F(BroadcastTools, ATransportStreamCrossesTwoDaemonsUnchangedAndNoRealTimeThreadAllocates) {
  const std::string sent = directory_ / "sent.ts";
  const std::string received = directory_ / "received.ts";
  ASSERT_EQ(run({"/usr/bin/ffmpeg", "-f", "lavfi", "-i", "testsrc=duration=4:size=320x240:rate=25", "-c:v",
                 "mpeg2video", "-g", "5", "-muxrate", "1000k", sent})
                .status,
            0);
  const Arguments guard = {"LD_PRELOAD=" NRPHY_REALTIME_GUARD};
  Process tx(daemon("broadcast-tx"), guard);
  Process rx(daemon("broadcast-rx", ",noise=-30,cfo=63kHz,ppm=20,fading=six-tap,doppler=80"), guard);
  Process rx_mac(stub("broadcast-rx", {"--output", "1=" + received}));
  ASSERT_TRUE(rx_mac.prints("attached") && rx.prints("\"type\":\"frame\"", 2));
  Process tx_mac(stub("broadcast-tx", {"--input", "1=" + sent}));
  ASSERT_TRUE(tx_mac.prints("has ended"));
  ASSERT_TRUE(rx.prints("\"type\":\"frame\"", rx.count("\"type\":\"frame\"") + 12));
  const Outcome heard = stop(rx);
  EXPECT_EQ(stop(rx_mac).records("summary").at(0)["lost"], 0);

  EXPECT_TRUE(contents_of(received) == contents_of(sent));
  const Outcome probe = run({"/usr/bin/ffprobe", "-v", "error", "-count_frames", "-show_streams", received});
  EXPECT_THAT(probe.out, HasSubstr("nb_read_frames=100"));
  // A library of ffprobe's says this wherever it may not lock memory.
  EXPECT_THAT(probe.err, testing::AnyOf("", "Warning: using insecure memory!\n"));
  const Json last = heard.records("frame").back();
  EXPECT_EQ(std::pair(last["services"], last["speed_source"]), std::pair(Json({1}), Json("pilots")));
  EXPECT_NEAR(last["clock_ppm"], 20, 0.2);
  for (const Outcome& outcome : {stop(tx), heard})
    EXPECT_THAT(outcome.err, HasSubstr("guard: 0 allocations, 0 locks, 0 writes"));
}

TEST_F(BroadcastTools, DatagramsKeepTheirBoundsAndThoseAboveTheRateAreCounted) {
  std::array<UdpPort, 2> in;
  UdpPort out;
  for (UdpPort& port : in) port.release();
  Process tx_mac(stub("broadcast-tx", {"--input", "1=udp:" + in[0].number(), "2=udp://127.0.0.1:" + in[1].number()}));
  Process rx_mac(stub("broadcast-rx", {"--output", "2=udp:" + out.number(), "--speed", "30"}));
  ASSERT_TRUE(tx_mac.prints("waiting for a PHY"));
  constexpr int kFlood = 1000;
  for (int i = 0; i < kFlood; ++i) in[0].send(std::string(8000, 'x'));
  Process tx(daemon("broadcast-tx"));
  Process rx(daemon("broadcast-rx", ",noise=-40"));
  ASSERT_TRUE(rx.prints("\"speed_source\":\"mac\""));

  const std::string datagrams[] = {"a", std::string(9000, 'b'), "ccc"};
  in[1].send(std::string(9001, 'x'));
  for (const std::string& datagram : datagrams) in[1].send(datagram);
  for (const std::string& datagram : datagrams) EXPECT_EQ(out.receive(), datagram);
  ASSERT_TRUE(rx.prints("\"type\":\"frame\"", rx.count("\"type\":\"frame\"") + 40));
  const Outcome outcome = stop(tx_mac);
  const Json summary = outcome.records("summary").at(0);
  EXPECT_EQ(summary["packets"].get<int>() + summary["dropped"].get<int>(), kFlood + 4);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("service 1: dropped"), HasSubstr("service 2: dropped 1 datagrams")));
}

}  // namespace
}  // namespace nrphy
