#include <fmt/format.h>

#include <utility>

#include "config/config.hpp"
#include "tools/common/broadcast_output.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/record.hpp"
#include "tools/nrphy/broadcast_commands.hpp"

namespace nrphy {
namespace {

/// So many frames, or as many as fit this time, settle the clock, the frequency and the speed.
constexpr int kSurveyFrames = 4;
constexpr double kLongestSurveySeconds = 6;

broadcast::ReceiverConfig receiver_config(const BroadcastOptions& options, const IqReader& recording) {
  broadcast::ReceiverConfig config =
      read_broadcast_receiver(document_of(options.config, options.overrides)).at_rate(recording.sample_rate());
  if (options.speed_kmh) config.speed_kmh = options.speed_kmh;
  if (recording.centre().value_or(0_Hz) > 0_Hz) config.carrier_hz = recording.centre()->value();
  if (config.carrier_hz == 0) {
    config.carrier_hz = 700e6;
    log_warning("the recording's centre is not known, so speeds are those at 700 MHz; --center gives another");
  }
  return config;
}

/// Writes DIR/SERVICE.bin for each service that is decoded.
class ServiceFiles {
 public:
  explicit ServiceFiles(std::filesystem::path directory) : directory_(std::move(directory)) {
    std::error_code error;
    create_directories(directory_, error);
    if (error) throw InputError(fmt::format("--output: {}: {}", directory_.string(), error.message()));
  }

  void write(int service, std::span<const std::uint8_t> body) { file_of(service).sink->write(body); }

  void count(const broadcast::FrameReport& report) {
    for (const broadcast::ServiceReport& service : report.services) {
      if (!is_decoded(service.reason)) continue;
      File& file = file_of(service.id);
      ++file.frames;
      file.blocks += service.blocks;
      file.good_blocks += service.good_blocks;
      file.bytes += service.bytes;
      file.lost_packets += service.lost_packets;
    }
  }

  /// Returns whether any block was good.
  bool summarise(std::int64_t frames, bool json) const {
    for (const auto& [service, file] : files_) {
      const std::int64_t failed = file.blocks - file.good_blocks;
      if (failed > 0 || file.frames < frames) {
        log_warning(fmt::format("{} may have gaps: {} of {} blocks failed, and it was decoded in {} of {} frames",
                                file.path, failed, file.blocks, file.frames, frames));
      }
      Record record("file");
      record.add("service", service).add("path", file.path).add("bytes", file.bytes).add("frames", file.frames);
      record.add("blocks", file.blocks).add("failed_blocks", failed).add("lost_packets", file.lost_packets);
      print_line(json ? record.json() : fmt::format("service {}: {} bytes in {}", service, file.bytes, file.path));
    }
    return std::ranges::any_of(files_, [](const auto& entry) { return entry.second.good_blocks > 0; });
  }

 private:
  struct File {
    std::string path;
    std::unique_ptr<PacketSink> sink;
    std::int64_t frames = 0;
    std::int64_t blocks = 0;
    std::int64_t good_blocks = 0;
    std::int64_t bytes = 0;
    std::int64_t lost_packets = 0;
  };

  File& file_of(int service) {
    File& file = files_[service];
    if (!file.sink) {
      file.path = directory_ / fmt::format("{}.bin", service);
      file.sink = open_sink(std::filesystem::absolute(file.path));
    }
    return file;
  }

  std::filesystem::path directory_;
  std::map<int, File> files_;
};

/// Holds what a receiver gives out, which must not throw, until it can be written.
struct Decoded {
  std::vector<std::pair<int, std::vector<std::uint8_t>>> packets;
  std::vector<broadcast::FrameReport> frames;
};

}  // namespace

int decode_broadcast(const BroadcastOptions& options) {
  IqReader recording(options.file, options.hints);
  Decoded decoded;
  const auto receiver = std::make_unique<broadcast::Receiver>(
      receiver_config(options, recording),
      broadcast::ReceiverListener{[&](int service, broadcast::Packet packet, int) {
                                    decoded.packets.emplace_back(service,
                                                                 std::vector(packet.body.begin(), packet.body.end()));
                                  },
                                  [&](const broadcast::FrameReport& report) { decoded.frames.push_back(report); }});
  ServiceFiles files(options.output);

  // A live receiver needs a few frames to settle. Here they are read twice, so that the first is not lost.
  recording.remember();
  const auto survey_end = static_cast<SampleTime>(kLongestSurveySeconds * recording.sample_rate());
  for (TimedSamples input;
       decoded.frames.size() < kSurveyFrames && input.time < survey_end && !(input = recording.read()).samples.empty();)
    receiver->receive(input);
  receiver->finish();
  receiver->rewind();
  recording.rewind();
  recording.forget();
  decoded = {};

  BroadcastOutput output(recording.sample_rate(), options.json);
  for (bool has_ended = false; !has_ended;) {
    const TimedSamples input = recording.read();
    has_ended = input.samples.empty();
    has_ended ? receiver->finish() : receiver->receive(input);
    for (const auto& [service, body] : std::exchange(decoded.packets, {})) files.write(service, body);
    for (const broadcast::FrameReport& report : std::exchange(decoded.frames, {})) {
      files.count(report);
      output.show(report);
    }
  }
  log_warnings(recording.warnings());
  if (files.summarise(output.frames(), options.json)) return kExitDone;
  log_error(output.frames() == 0 ? "no broadcast frame was found"
                                 : "frames were found, but no service could be decoded");
  return kExitFailed;
}

}  // namespace nrphy
