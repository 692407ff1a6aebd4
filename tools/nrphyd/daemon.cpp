#include "tools/nrphyd/daemon.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "phy/dsp/error.hpp"
#include "phy/dsp/simd.hpp"
#include "phy/dsp/text.hpp"
#include "phy/roles/link/broadcast_rx_link.hpp"
#include "phy/roles/link/broadcast_tx_link.hpp"
#include "phy/roles/link/gnb_link.hpp"
#include "phy/roles/link/ue_link.hpp"
#include "radio/pipeline/rx_pipeline.hpp"
#include "radio/pipeline/tx_pipeline.hpp"
#include "tools/common/broadcast_output.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/stop_signals.hpp"
#include "tools/nrphyd/mac_port.hpp"
#include "tools/nrphyd/runtime_directory.hpp"
#include "tools/nrphyd/supervisor.hpp"
#include "tools/nrphyd/ue_output.hpp"
#include "tools/nrphyd/uplink.hpp"

namespace nrphy {
namespace {

/// Events wait here for the control thread. In lockstep a UE makes them much faster than real time.
constexpr std::size_t kEventCapacity = 8191;

/// From the PHY thread to the control thread.
template <typename Event>
class EventQueue {
 public:
  static constexpr std::size_t bytes(std::size_t capacity) noexcept { return 2 * capacity * sizeof(Event); }

  explicit EventQueue(std::size_t capacity) : ring_(capacity) {}

  void push(const Event& event) noexcept { lost_.add(ring_.push(event) ? 0 : 1); }

  template <typename Output>
  void show_on(Output& output) {
    while (const std::optional<Event> event = ring_.pop()) output.show(*event);
  }

  void warn_of_losses() const {
    if (lost_.value() > 0)
      log_warning(fmt::format("{} records were dropped, because the output was too slow", lost_.value()));
  }

 private:
  Ring<Event> ring_;
  Counter lost_;
};

/// These depend on the host, so `--check` cannot judge them for another.
void check_cores(const RealtimeConfig& realtime) {
  const std::vector<int> allowed = allowed_cores();
  for (const int core : realtime.cores) {
    if (std::ranges::count(allowed, core) == 0) {
      throw ConfigError(
          fmt::format("realtime.cores: this process may not run on core {}. Use {}.", core, one_of(allowed)));
    }
  }
  if (realtime.busy_poll && (std::set(realtime.cores.begin(), realtime.cores.end()).size() < 2 || allowed.size() < 3)) {
    throw ConfigError(
        "realtime.busy_poll: it needs two cores of its own in realtime.cores, and a third for everything else.");
  }
}

/// The set-up that all roles share, up to the point where the rates are known.
struct Setup {
  Setup(const Config& config, const RunOptions& options, Direction direction)
      : directory(config.runtime_dir, config.role_name()),
        radio(open_radio(config, direction)),
        realtime(config.realtime) {
    pipeline.device_rate = radio.choose_sample_rate(config.usual_rates(), config.occupied());
    radio.tune(config.centre());
    log_warnings(radio.warnings());
    log_info("radio: " + radio.describe());

    phy_rate = config.phy_rate(Hertz(std::llround(pipeline.device_rate)));
    pipeline.phy_rate = phy_rate.value();
    pipeline.bandwidth = config.occupied().value();
    if (const std::string problem = Resampler::problem(pipeline.phy_rate, pipeline.device_rate, pipeline.bandwidth);
        !problem.empty()) {
      throw ConfigError(fmt::format("radio.sample_rate: with the rate that the device took, {}.", problem));
    }
    if (pipeline.phy_rate != pipeline.device_rate)
      log_info(fmt::format("resampling; the PHY runs at {} Msps", pipeline.phy_rate / 1e6));
    pipeline.slot_length = config.slot_length(phy_rate);
    pipeline.lead = realtime.lead;
    pipeline.busy_poll = realtime.busy_poll;
    if (options.duration) pipeline.slot_limit = (*options.duration - Duration(1)) / pipeline.slot_duration() + 1;

    // In lockstep the threads work flat out, and must not do so ahead of everything else on the host.
    if (!radio.is_paced()) realtime.priority = 0;
    log_info(fmt::format("planning FFTs; kernels run on {}", simd_targets().front()));
  }

  static Radio open_radio(const Config& config, Direction direction) {
    log_info("opening the radio " + in_quotes(config.radio.device));
    return {config.radio, direction};
  }

  RuntimeDirectory directory;
  Radio radio;
  RealtimeConfig realtime;
  Hertz phy_rate;
  PipelineConfig pipeline;
};

/// Builds a role with measured FFT plans.
template <typename Role, typename... Arguments>
std::unique_ptr<Role> make_role(Arguments&&... arguments) {
  const FftTuning tuning;
  return std::make_unique<Role>(std::forward<Arguments>(arguments)...);
}

std::unique_ptr<Runtime> start_runtime(const RealtimeConfig& config, std::size_t memory_bytes) {
  log_info("starting DPDK");
  return std::make_unique<Runtime>(config, memory_bytes);
}

int run_role(const GnbRole& role, const Config& config, const RunOptions& options) {
  Setup setup(config, options, Direction::kTx);
  const auto gnb = make_role<Gnb>(GnbConfig{role.cell, setup.phy_rate, role.backoff_db});
  const auto runtime =
      start_runtime(setup.realtime, TxPipeline::memory_bytes(setup.pipeline) + GnbUplinkPath::memory_bytes());
  std::optional<Radio> uplink_radio = open_uplink_radio(config, setup.radio);
  std::optional<RxStream> uplink_stream;
  if (uplink_radio) try_uplink([&] { uplink_stream.emplace(*uplink_radio); });
  TxStream stream(setup.radio, uplink_stream ? &*uplink_stream : nullptr);
  std::unique_ptr<GnbUplinkPath> uplink;
  if (uplink_stream) {
    try_uplink([&] {
      require_clock(stream);
      auto path = make_role<GnbUplinkPath>(role, setup.pipeline, *uplink_stream, stream);
      uplink_stream->start();
      uplink = std::move(path);
    });
  }
  if (!uplink) uplink_stream.reset();
  GnbLinkConfig link_config{role.cell, role.mac_lead_slots(), role.mutes_without_mac};
  if (uplink) link_config.uplink = uplink->ends();
  GnbLink link(link_config);
  MacPort port(setup.directory.mac_socket(), GnbLink::layout(link_config), stream.is_paced(),
               link_config.lead_slots - 1);
  TxPipeline pipeline(setup.pipeline, stream, [&](std::int64_t slot, std::span<Sample> samples) {
    gnb->build_slot(link.plan(slot, port.channel()), samples);
  });

  const CellPlan& cell = role.cell;
  if (role.mutes_without_mac) log_info("the cell is silent until a MAC starts it");
  Supervisor supervisor(*runtime, pipeline, link.counts(), stream.is_paced(), uplink ? &uplink->stream() : nullptr);
  supervisor.start(fmt::format("on the air: PCI {} in {}, {} at {}, SSB at {}; {} {} stream, lead {}", cell.pci.value,
                               cell.carrier.band.name(), to_string(cell.carrier.bandwidth), to_string(cell.carrier.scs),
                               to_string(cell.ssb.location.frequency), stream.is_timed() ? "timed" : "continuous",
                               stream.format_name(), to_string(setup.pipeline.lead)));
  return supervisor.watch([&] { port.poll(); }, options.json) == Ending::kFailed ? kExitFailed : kExitDone;
}

int run_role(const UeRole& role, const Config& config, const RunOptions& options) {
  Setup setup(config, options, Direction::kRx);
  const auto runtime =
      start_runtime(setup.realtime, RxPipeline::memory_bytes(setup.pipeline) + UeUplinkPath::memory_bytes() +
                                        EventQueue<UeEvent>::bytes(kEventCapacity));
  RxStream stream(setup.radio);
  std::optional<Radio> uplink_radio = open_uplink_radio(config, setup.radio);
  std::optional<TxStream> uplink_stream;
  std::unique_ptr<UeUplinkPath> uplink;
  if (uplink_radio) {
    try_uplink([&] {
      require_clock(uplink_stream.emplace(*uplink_radio, &stream));
      uplink = make_role<UeUplinkPath>(role, setup.pipeline, *uplink_stream, stream);
    });
  }
  if (!uplink) uplink_stream.reset();

  EventQueue<UeEvent> events(kEventCapacity);
  const auto link = make_role<UeLink>(
      role.at_rate(setup.pipeline.phy_rate), role.plan.carrier, [&](const UeEvent& event) { events.push(event); },
      uplink ? &uplink->link_config() : nullptr);
  MacPort port(setup.directory.mac_socket(), UeLink::layout(role.plan.carrier), stream.is_paced(),
               uplink ? uplink->link_config().mac_lead_slots - 1 : MacLayout::kDefaultEntries / 2);
  RxPipeline pipeline(setup.pipeline, stream, [&](TimedSamples samples) {
    link->receive(samples, port.channel());
    if (uplink) uplink->note_progress(samples.end());
  });

  UeOutput output(role.plan.carrier.centre, setup.pipeline.phy_rate, options.json);
  Supervisor supervisor(*runtime, pipeline, link->counts(), stream.is_paced(), uplink ? &uplink->stream() : nullptr);
  stream.start();
  supervisor.start(fmt::format("searching {} SSB frequencies in {}; {} stream", role.plan.locations.size(),
                               role.plan.carrier.band.name(), stream.format_name()));
  const Ending ending = supervisor.watch(
      [&] {
        port.poll();
        events.show_on(output);
      },
      options.json);
  events.warn_of_losses();
  if (ending != Ending::kTimeIsUp || output.found_a_cell()) return ending == Ending::kFailed ? kExitFailed : kExitDone;
  const SearchProgress& progress = link->ue().progress();
  log_error("no cell was found" + (progress.samples > 0 ? ": " + describe(progress) : ""));
  return kExitFailed;
}

int run_role(const BroadcastTxRole& role, const Config& config, const RunOptions& options) {
  Setup setup(config, options, Direction::kTx);
  const auto link = make_role<BroadcastTxLink>(role.at_rate(setup.phy_rate), role.gateway, role.channel.frequency);
  const auto runtime = start_runtime(setup.realtime, TxPipeline::memory_bytes(setup.pipeline));
  TxStream stream(setup.radio);
  MacPort port(setup.directory.mac_socket(), BroadcastTxLink::layout(), stream.is_paced(), 0);
  TxPipeline pipeline(setup.pipeline, stream, [&](std::int64_t slot, std::span<Sample> samples) {
    link->build(slot * std::ssize(samples), samples, port.channel());
  });

  const broadcast::FrameLayout& layout = role.gateway.first_layout();
  Supervisor supervisor(*runtime, pipeline, link->counts(), stream.is_paced());
  supervisor.start(
      fmt::format("on the air: non-standard broadcast frames at {}, {} partitions, {} services; {} {} stream, lead {}",
                  to_string(role.channel.frequency), layout.partitions.size(), layout.services.size(),
                  stream.is_timed() ? "timed" : "continuous", stream.format_name(), to_string(setup.pipeline.lead)));
  return supervisor.watch([&] { port.poll(); }, options.json) == Ending::kFailed ? kExitFailed : kExitDone;
}

int run_role(const BroadcastRxRole& role, const Config& config, const RunOptions& options) {
  constexpr std::size_t kFrameCapacity = 255;
  Setup setup(config, options, Direction::kRx);
  const auto runtime = start_runtime(setup.realtime, RxPipeline::memory_bytes(setup.pipeline) +
                                                         EventQueue<broadcast::FrameReport>::bytes(kFrameCapacity));
  EventQueue<broadcast::FrameReport> frames(kFrameCapacity);
  const auto link = make_role<BroadcastRxLink>(role.at_rate(setup.pipeline.phy_rate),
                                               [&](const broadcast::FrameReport& report) { frames.push(report); });
  RxStream stream(setup.radio);
  MacPort port(setup.directory.mac_socket(), BroadcastRxLink::layout(), stream.is_paced(), 16);
  RxPipeline pipeline(setup.pipeline, stream, [&](TimedSamples samples) { link->receive(samples, port.channel()); });

  BroadcastOutput output(setup.pipeline.phy_rate, options.json);
  Supervisor supervisor(*runtime, pipeline, link->counts(), stream.is_paced());
  stream.start();
  supervisor.start(fmt::format("searching for non-standard broadcast frames at {}; {} stream",
                               to_string(role.channel.frequency), stream.format_name()));
  const Ending ending = supervisor.watch(
      [&] {
        port.poll();
        frames.show_on(output);
      },
      options.json);
  frames.warn_of_losses();
  if (ending != Ending::kTimeIsUp || output.frames() > 0) return ending == Ending::kFailed ? kExitFailed : kExitDone;
  log_error("no broadcast frame was found");
  return kExitFailed;
}

}  // namespace

int run_daemon(const Config& config, const RunOptions& options) {
  check_cores(config.realtime);
  defer_stop_signals();
  const std::jthread last_resort = exit_on_unanswered_stop_signal();
  return std::visit([&](const auto& role) { return run_role(role, config, options); }, config.role);
}

}  // namespace nrphy
