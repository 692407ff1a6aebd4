#include <fmt/format.h>

#include <cerrno>

#include "mac_stub/stub.hpp"
#include "tools/common/downlink_output.hpp"
#include "tools/common/log.hpp"
#include "tools/common/stop_signals.hpp"
#include "tools/common/stub_options.hpp"
#include "tools/nrphy-mac-stub/service_report.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kLongestWait = 20ms;

struct RunOptions {
  std::string socket;
  std::optional<Duration> duration;
  BroadcastStubOptions broadcast;
  bool json = false;
};

/// Keeps a Stub attached to whichever PHY is at the socket, and reports once a second.
class StubRun {
 public:
  StubRun(const RunOptions& options, const StubOptions& stub_options)
      : options_(options),
        stub_(stub_options, {log_info, log_warning, [this](const auto&... sib1) { show_sib1(sib1...); }}),
        broadcast_(options.broadcast, log_info, log_warning),
        services_(options.json) {}

  int run() {
    const Clock::time_point start = Clock::now();
    for (Clock::time_point next_report = start + 1s; !options_.duration || Clock::now() - start < *options_.duration;) {
      if (!mac_) connect();
      if (wait_for_stop_signal(mac_ ? 0ms : kLongestWait)) {
        if (!stub_.role()) return kExitDone;
        break;
      }
      mac_ ? serve(Clock::now() + kLongestWait) : broadcast_.pump();
      if (Clock::now() < next_report) continue;
      report_second();
      next_report = Clock::now() + 1s;
    }
    if (!stub_.role()) throw std::runtime_error("no PHY answered" + (reason_.empty() ? "" : ": " + reason_));
    broadcast_.flush();
    report_uplink();
    stub_.has_broadcast_role() ? services_.report_summary(*stub_.role(), broadcast_.counts(), stub_.counts())
                               : report("summary", stub_.counts());
    return stub_.counts().traffic.corrupt > 0 ? kExitFailed : kExitDone;
  }

 private:
  void connect() {
    std::array<char, 512> reason{};
    mac_.reset(nrphy_mac_connect(options_.socket.c_str(), reason.data(), reason.size()));
    const int code = errno;
    if (mac_) return stub_.attach(mac_.get());
    if (code == ENAMETOOLONG || code == ENOTDIR) throw InputError(reason.data());
    if (code != ENOENT && code != ECONNREFUSED && code != ECONNRESET && code != EPIPE && code != ETIMEDOUT)
      throw std::runtime_error(reason.data());
    if (reason_.empty()) log_info(fmt::format("waiting for a PHY ({})", reason.data()));
    reason_ = reason.data();
  }

  void serve(Clock::time_point until) {
    do {
      const nrphy_mac_message* const message =
          nrphy_mac_receive(mac_.get(), stub_.has_broadcast_role() ? 1 : kLongestWait.count());
      if (message != nullptr) {
        handle(*message);
      } else if (errno == ECONNRESET) {
        log_warning("the PHY is gone");
        broadcast_.detach();
        return mac_.reset();
      }
      if (stub_.has_broadcast_role()) broadcast_.pump();
    } while (Clock::now() < until);
  }

  void handle(const nrphy_mac_message& message) {
    stub_.handle(message);
    if (!stub_.has_broadcast_role()) return;
    message.header.type == NRPHY_MAC_PARAM_RESPONSE ? broadcast_.attach(mac_.get(), message.param)
                                                    : broadcast_.handle(message);
  }

  void show_sib1(Pci pci, const nrphy_mac_rx_data_indication& data, std::span<const std::uint8_t> block) const {
    print_line(options_.json ? sib1_record(pci, data.sfn, data.slot_in_frame, block).json() : describe_sib1(block));
  }

  void report_second() {
    const StubCounts now = stub_.counts();
    const StubCounts before = std::exchange(reported_, now);
    const StubCounts change{{now.traffic.blocks - before.traffic.blocks, now.traffic.bytes - before.traffic.bytes,
                             std::max<std::int64_t>(now.traffic.lost - before.traffic.lost, 0),
                             now.traffic.corrupt - before.traffic.corrupt},
                            now.seconds - before.seconds,
                            now.crc_failures - before.crc_failures,
                            now.sib1s - before.sib1s,
                            now.errors - before.errors,
                            now.lost_messages - before.lost_messages};
    if (change.errors > 0)
      log_warning(fmt::format("the PHY refused {} requests; the last: {}", change.errors, stub_.last_error()));
    if (stub_.has_broadcast_role()) services_.report_change(*stub_.role(), broadcast_.counts());
    if (!options_.json && !prints_running_figures()) return;
    if (change.traffic.blocks + change.traffic.corrupt + change.crc_failures > 0) report("traffic", change);
    report_uplink();
  }

  /// Its counts run from the PHY's start.
  void report_uplink() const {
    const UplinkCounts* const heard = stub_.heard();
    if (heard == nullptr ||
        heard->reports + heard->uci_good + heard->uci_failed + heard->uci_silent + heard->uci_corrupt == 0)
      return;
    const Retransmitter::Counts& blocks = heard->blocks;
    if (options_.json) {
      Record record("uplink");
      record.add("reports", heard->reports)
          .add("acknowledged", blocks.acknowledged)
          .add("first_failures", blocks.first_failures);
      record.add("retransmissions", blocks.retransmissions).add("abandoned", blocks.abandoned).add("mcs", heard->mcs);
      record.add("aggregation_level", heard->aggregation_level).add("snr_db", heard->snr_db, 1);
      record.add("timing_offset_us", heard->timing_offset_us, 2)
          .add("uci_good", heard->uci_good)
          .add("uci_failed", heard->uci_failed);
      return print_line(record.add("uci_silent", heard->uci_silent).add("uci_corrupt", heard->uci_corrupt).json());
    }
    std::string line = fmt::format("uplink at {:.1f} dB, {:+.2f} us late", heard->snr_db, heard->timing_offset_us);
    if (heard->reports > 0) {
      line += fmt::format("; MCS {}, level {}; so far {} blocks acknowledged, {} sent again, {} abandoned", heard->mcs,
                          heard->aggregation_level, blocks.acknowledged, blocks.retransmissions, blocks.abandoned);
    }
    if (heard->uci_good + heard->uci_failed + heard->uci_silent + heard->uci_corrupt > 0) {
      line += fmt::format("; test UCI so far {} good, {} failed, {} silent, {} corrupt", heard->uci_good,
                          heard->uci_failed, heard->uci_silent, heard->uci_corrupt);
    }
    print_line(line);
  }

  void report(std::string_view type, const StubCounts& counts) const {
    const TrafficCounts& traffic = counts.traffic;
    const bool is_gnb = stub_.role() == NRPHY_MAC_GNB;
    const double rate = counts.seconds > 0 ? 8e-6 * static_cast<double>(traffic.bytes) / counts.seconds : 0;
    const double loss =
        static_cast<double>(traffic.lost) / std::max(1.0, static_cast<double>(traffic.lost + traffic.blocks));
    if (options_.json) {
      Record record(type);
      record.add("role", is_gnb ? "gnb" : "ue").add("blocks", traffic.blocks).add("bytes", traffic.bytes);
      record.add("mbit_per_s", rate, 3).add("lost", traffic.lost).add("loss", loss, 6).add("corrupt", traffic.corrupt);
      record.add("crc_failures", counts.crc_failures).add("sib1s", counts.sib1s).add("errors", counts.errors);
      return print_line(record.add("lost_messages", counts.lost_messages).json());
    }
    print_line(
        fmt::format("{}{} {} blocks at {:.2f} Mbit/s and {} SIB1s; {}", type == "summary" ? "In all: " : "",
                    is_gnb ? "sent" : "received", traffic.blocks, rate, counts.sib1s,
                    is_gnb ? fmt::format("{} requests refused", counts.errors)
                           : fmt::format("{} lost ({:.2f}%), {} corrupt", traffic.lost, 100 * loss, traffic.corrupt)));
  }

  const RunOptions& options_;
  Stub stub_;
  BroadcastStub broadcast_;
  ServiceReporter services_;
  std::unique_ptr<nrphy_mac, decltype(&nrphy_mac_close)> mac_{nullptr, nrphy_mac_close};
  std::string reason_;  ///< why the last attempt to connect failed
  StubCounts reported_;
};

int stub_main(int argc, char** argv) {
  CLI::App app(
      "A small MAC for nrphyd. For a gNB it sends SIB1 and test traffic; for a UE it checks them. For the broadcast "
      "roles it moves files and UDP streams.",
      "nrphy-mac-stub");
  app.footer(
      "Example:\n  nrphy-mac-stub --socket /run/nrphy/gnb/mac.sock --plmn 999-70 --load 0.5 --duration 10s\n"
      "  nrphy-mac-stub --socket /run/nrphy/broadcast-tx/mac.sock --input 1=video.ts --input 2=udp:5000");
  RunOptions options;
  StubOptions stub_options;
  app.add_option("--socket", options.socket, "The PHY's mac.sock")->type_name("PATH")->required();
  add_parsed(app, "--duration", "TIME", options.duration, parse_positive_duration, "Stop after this long");
  add_stub_options(app, stub_options);
  add_parsed(app, "--uci", "BITS", stub_options.uci_bits, parse_integer,
             "Send and check test UCI of this size; the same at both ends");
  add_each(app, "--input", "SERVICE=PLACE", options.broadcast.inputs, parse_endpoint,
           "Feed a broadcast service from a file, udp:PORT or udp://HOST:PORT; may repeat");
  add_each(app, "--output", "SERVICE=PLACE", options.broadcast.outputs, parse_endpoint,
           "Deliver a broadcast service to the same; may repeat");
  add_parsed(app, "--speed", "SPEED", options.broadcast.speed_kmh, parse_speed, "Tell a broadcast receiver this speed");
  app.add_option("--rights", options.broadcast.rights, "The restricted services that it may take")
      ->type_name("ID,...")
      ->delimiter(',')
      ->check(CLI::Range(0, 65535));
  app.add_flag("--json", options.json, "Print JSON Lines, with the summary last");
  if (const std::optional<int> status = parse_command_line(app, argc, argv)) return *status;
  check_mcs(stub_options);
  if (const int bits = stub_options.uci_bits.value_or(3); bits < 3 || bits > kMaxUciBits)
    throw InputError("--uci: use 3 to 1706 bits");
  options.broadcast.fills = stub_options.load > 0;

  start_logging("nrphy-mac-stub", true);
  defer_stop_signals();
  return StubRun(options, stub_options).run();
}

}  // namespace
}  // namespace nrphy

int main(int argc, char** argv) {
  return nrphy::run_program([&] { return nrphy::stub_main(argc, argv); });
}
