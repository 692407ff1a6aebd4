#include <fmt/format.h>

#include "config/config.hpp"
#include "phy/dsp/sample_format.hpp"
#include "phy/dsp/text.hpp"
#include "radio/files/sigmf.hpp"
#include "tools/common/broadcast_output.hpp"
#include "tools/common/canvas.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/nrphy/broadcast_commands.hpp"
#include "tools/nrphy/frame_picture.hpp"

namespace nrphy {
namespace {

Config transmitter_config(const BroadcastOptions& options) {
  Config config = read_config(document_of(options.config, options.overrides));
  if (!std::holds_alternative<BroadcastTxRole>(config.role))
    throw ConfigError(options.config + ": role: only a broadcast transmitter has frames. Use broadcast-tx.");
  log_warnings(config.notes);
  return config;
}

/// Keeps the gateway's queues filled from files.
class FileFeeder {
 public:
  FileFeeder(const std::vector<ServiceEndpoint>& inputs, broadcast::Gateway& gateway) {
    std::vector<int> known;
    for (const auto& [service, queue] : gateway.queues()) known.push_back(service);
    for (const auto& [service, place] : inputs) {
      if (gateway.queue_of(service) == nullptr)
        throw InputError(fmt::format("--input: the frame has no service {}. Use {}.", service, one_of(known)));
      if (std::ranges::count(inputs, service, &ServiceEndpoint::service) > 1)
        throw InputError(fmt::format("--input: service {} is given twice.", service));
      feeds_.push_back({service, open_source(place, true), gateway.queue_of(service)});
    }
  }

  void fill() {
    for (auto& [service, source, queue] : feeds_) {
      for (auto body = source->peek(); queue->push({broadcast::type_of(body), body}); body = source->peek())
        source->pop();
    }
  }

  /// The services that still have something to send.
  std::vector<int> unfinished() const {
    std::vector<int> services;
    for (const auto& [service, source, queue] : feeds_) {
      if (!source->has_ended() || queue->queued() > 0) services.push_back(service);
    }
    return services;
  }

 private:
  struct Feed {
    int service;
    std::unique_ptr<PacketSource> source;
    broadcast::PacketQueue* queue;
  };

  std::vector<Feed> feeds_;
};

void check_not_overwritten(const BroadcastOptions& options) {
  const SigmfPaths paths(options.output);
  for (const auto& [service, place] : options.inputs) {
    std::error_code ignored;
    if (equivalent(paths.data, place, ignored) || equivalent(paths.meta, place, ignored))
      throw InputError(fmt::format("--output: it would replace {}, which is an input.", place));
  }
}

}  // namespace

int plan_broadcast(const BroadcastOptions& options) {
  const Config config = transmitter_config(options);
  const auto& role = std::get<BroadcastTxRole>(config.role);
  check_plot_path(options.plot);
  const double carrier_hz = role.channel.frequency.value();
  for (const auto& [first_frame, layout] : role.gateway.periods)
    print_layout(layout, carrier_hz, first_frame, options.json);
  if (!options.plot.empty()) draw_frame(options.plot, role.gateway.first_layout(), carrier_hz);
  return kExitDone;
}

int encode_broadcast(const BroadcastOptions& options) {
  const Config config = transmitter_config(options);
  const auto& role = std::get<BroadcastTxRole>(config.role);
  const Hertz rate = config.device_rate();
  broadcast::Gateway gateway(role.gateway);
  broadcast::Transmitter transmitter(role.at_rate(rate), gateway.layout(), gateway);
  FileFeeder feeder(options.inputs, gateway);
  check_not_overwritten(options);
  SigmfWriter writer(options.output, rate.value(), role.channel.frequency,
                     fmt::format("Partitioned broadcast frames, format {}", broadcast::kFormatVersion));

  Samples samples(rate / 1_kHz);
  Samples saturated(samples.size());
  std::size_t clipped = 0;
  SampleTime time = 0;
  int frames = 0;
  const SampleTime length = options.duration ? samples_in(*options.duration, rate.value()) : 0;
  do {
    // A frame's length is known once its first sample is built.
    for (SampleTime end = time + 1; time < end; end = transmitter.frame_end()) {
      feeder.fill();
      const std::span<Sample> piece = std::span(samples).first(std::min(std::ssize(samples), end - time));
      transmitter.build(time, piece);
      clipped += pack_samples(piece, {}, std::as_writable_bytes(std::span(saturated)));
      writer.write(std::span(saturated).first(piece.size()));
      time += std::ssize(piece);
    }
    show_progress(fmt::format("{} frames", ++frames));
    feeder.fill();
  } while (options.duration ? time < length : !feeder.unfinished().empty());
  writer.close();
  show_progress("");

  if (static_cast<double>(clipped) > 1e-5 * static_cast<double>(time))
    log_warning(fmt::format("{} values were clipped; raise radio.backoff", clipped));
  for (const int service : feeder.unfinished())
    log_warning(fmt::format("service {}: --duration ended before its input did", service));
  log_info(fmt::format("wrote {} frames, {} samples at {} Msps, to {}", frames, time, rate.value() / 1e6,
                       writer.paths().data.string()));
  return kExitDone;
}

}  // namespace nrphy
