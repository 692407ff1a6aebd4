#include "tools/nrphyd/daemon.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "phy/dsp/error.hpp"
#include "phy/dsp/simd.hpp"
#include "phy/dsp/text.hpp"
#include "phy/roles/gnb_team.hpp"
#include "phy/roles/link/broadcast_rx_link.hpp"
#include "phy/roles/link/broadcast_tx_link.hpp"
#include "phy/roles/link/gnb_link.hpp"
#include "phy/roles/link/ue_link.hpp"
#include "radio/pipeline/rx_pipeline.hpp"
#include "radio/pipeline/tx_pipeline.hpp"
#include "tools/common/broadcast_output.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/runtime_directory.hpp"
#include "tools/common/stop_signals.hpp"
#include "tools/nrphyd/mac_port.hpp"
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

/// A broadcast receiver reports every frame while it is locked.
class BroadcastWatch : public BroadcastOutput {
 public:
  using BroadcastOutput::BroadcastOutput;

  void show(const broadcast::FrameReport& report) {
    BroadcastOutput::show(report);
    reception = report.is_cut_short ? std::nullopt : std::optional(Reception{{}, report.snr_db, report.cfo_hz});
  }

  std::optional<Reception> reception;
};

/// Builds a role with measured FFT plans.
template <typename Role, typename... Arguments>
std::unique_ptr<Role> make_role(Arguments&&... arguments) {
  const FftTuning tuning;
  return std::make_unique<Role>(std::forward<Arguments>(arguments)...);
}

std::unique_ptr<Runtime> start_runtime(Instance& instance, std::size_t memory_bytes) {
  instance.startup.begin("starting DPDK");
  auto runtime = std::make_unique<Runtime>(instance.realtime, memory_bytes);
  instance.startup.begin("starting the radio's streams");
  return runtime;
}

int run_role(const GnbRole& role, Instance& instance) {
  const auto gnb =
      make_role<GnbTeam>(GnbConfig{role.cell, instance.phy_rate, role.backoff_db}, instance.realtime.builders());
  const auto runtime =
      start_runtime(instance, TxPipeline::memory_bytes(instance.pipeline) + GnbUplinkPath::memory_bytes());
  std::optional<Radio>& uplink_radio = instance.uplink_radio = open_uplink_radio(instance.config, instance.radio);
  std::optional<RxStream> uplink_stream;
  if (uplink_radio) try_uplink([&] { uplink_stream.emplace(*uplink_radio); });
  TxStream stream(instance.radio, uplink_stream ? &*uplink_stream : nullptr);
  std::unique_ptr<GnbUplinkPath> uplink;
  if (uplink_stream) {
    try_uplink([&] {
      require_clock(stream);
      auto path = make_role<GnbUplinkPath>(role, instance.pipeline, *uplink_stream, stream);
      uplink_stream->start();
      uplink = std::move(path);
    });
  }
  if (!uplink) uplink_stream.reset();
  GnbLinkConfig link_config{role.cell, role.mac_lead_slots(), role.mutes_without_mac};
  if (uplink) link_config.uplink = uplink->ends();
  GnbLink link(link_config);
  MacPort port(instance.directory.mac_socket(), GnbLink::layout(link_config), stream.is_paced(),
               link_config.lead_slots - 1);
  TxPipeline pipeline(
      instance.pipeline, stream,
      {instance.realtime.builders(),
       [&](int builder, std::int64_t slot) { gnb->assign(builder, link.plan(slot, port.channel())); },
       [&](int builder, std::int64_t /*slot*/, std::span<Sample> samples) { gnb->build(builder, samples); },
       [&](int builder, std::span<Sample> samples) { gnb->join(builder, samples); }});

  const CellPlan& cell = role.cell;
  if (role.mutes_without_mac) log_info("the cell is silent until a MAC starts it");
  Supervisor supervisor(instance, *runtime, pipeline, port, link.counts(), uplink ? &uplink->stream() : nullptr);
  const Ending ending = supervisor.run(fmt::format(
      "on the air: PCI {} in {}, {} at {}, SSB at {}; {} {} stream, lead {}", cell.pci.value, cell.carrier.band.name(),
      to_string(cell.carrier.bandwidth), to_string(cell.carrier.scs), to_string(cell.ssb.location.frequency),
      stream.is_timed() ? "timed" : "continuous", stream.format_name(), to_string(instance.pipeline.lead)));
  return ending == Ending::kFailed ? kExitFailed : kExitDone;
}

int run_role(const UeRole& role, Instance& instance) {
  const auto runtime =
      start_runtime(instance, RxPipeline::memory_bytes(instance.pipeline) + UeUplinkPath::memory_bytes() +
                                  EventQueue<UeEvent>::bytes(kEventCapacity));
  RxStream stream(instance.radio);
  std::optional<Radio>& uplink_radio = instance.uplink_radio = open_uplink_radio(instance.config, instance.radio);
  std::optional<TxStream> uplink_stream;
  std::unique_ptr<UeUplinkPath> uplink;
  if (uplink_radio) {
    try_uplink([&] {
      require_clock(uplink_stream.emplace(*uplink_radio, &stream));
      uplink = make_role<UeUplinkPath>(role, instance.pipeline, *uplink_stream, stream);
    });
  }
  if (!uplink) uplink_stream.reset();

  EventQueue<UeEvent> events(kEventCapacity);
  const auto link = make_role<UeLink>(
      role.at_rate(instance.pipeline.phy_rate), role.plan.carrier, [&](const UeEvent& event) { events.push(event); },
      uplink ? &uplink->link_config() : nullptr);
  MacPort port(instance.directory.mac_socket(), UeLink::layout(role.plan.carrier), stream.is_paced(),
               uplink ? uplink->link_config().mac_lead_slots - 1 : MacLayout::kDefaultEntries / 2);
  RxPipeline pipeline(instance.pipeline, stream, [&](TimedSamples samples) {
    link->receive(samples, port.channel());
    if (uplink) uplink->note_progress(samples.end());
  });

  UeOutput output(role.plan.carrier.centre, instance.pipeline.phy_rate, instance.options.json);
  Supervisor supervisor(instance, *runtime, pipeline, port, link->counts(), uplink ? &uplink->stream() : nullptr);
  stream.start();
  const Ending ending =
      supervisor.run(fmt::format("searching {} SSB frequencies in {}; {} stream", role.plan.locations.size(),
                                 role.plan.carrier.band.name(), stream.format_name()),
                     [&] {
                       events.show_on(output);
                       return output.reception();
                     });
  events.warn_of_losses();
  if (ending != Ending::kTimeIsUp || output.found_a_cell()) return ending == Ending::kFailed ? kExitFailed : kExitDone;
  const SearchProgress& progress = link->ue().progress();
  log_error("no cell was found" + (progress.samples > 0 ? ": " + describe(progress) : ""));
  return kExitFailed;
}

int run_role(const BroadcastTxRole& role, Instance& instance) {
  const auto link = make_role<BroadcastTxLink>(role.at_rate(instance.phy_rate), role.gateway, role.channel.frequency);
  const auto runtime = start_runtime(instance, TxPipeline::memory_bytes(instance.pipeline));
  TxStream stream(instance.radio);
  MacPort port(instance.directory.mac_socket(), BroadcastTxLink::layout(), stream.is_paced(), 0);
  TxPipeline pipeline(instance.pipeline, stream, [&](std::int64_t slot, std::span<Sample> samples) {
    link->build(slot * std::ssize(samples), samples, port.channel());
  });

  const broadcast::FrameLayout& layout = role.gateway.first_layout();
  Supervisor supervisor(instance, *runtime, pipeline, port, link->counts());
  const Ending ending = supervisor.run(
      fmt::format("on the air: non-standard broadcast frames at {}, {} partitions, {} services; {} {} stream, lead {}",
                  to_string(role.channel.frequency), layout.partitions.size(), layout.services.size(),
                  stream.is_timed() ? "timed" : "continuous", stream.format_name(), to_string(instance.pipeline.lead)));
  return ending == Ending::kFailed ? kExitFailed : kExitDone;
}

int run_role(const BroadcastRxRole& role, Instance& instance) {
  constexpr std::size_t kFrameCapacity = 255;
  const auto runtime = start_runtime(instance, RxPipeline::memory_bytes(instance.pipeline) +
                                                   EventQueue<broadcast::FrameReport>::bytes(kFrameCapacity));
  EventQueue<broadcast::FrameReport> frames(kFrameCapacity);
  const auto link = make_role<BroadcastRxLink>(role.at_rate(instance.pipeline.phy_rate),
                                               [&](const broadcast::FrameReport& report) { frames.push(report); });
  RxStream stream(instance.radio);
  MacPort port(instance.directory.mac_socket(), BroadcastRxLink::layout(), stream.is_paced(), 16);
  RxPipeline pipeline(instance.pipeline, stream, [&](TimedSamples samples) { link->receive(samples, port.channel()); });

  BroadcastWatch output(instance.pipeline.phy_rate, instance.options.json);
  Supervisor supervisor(instance, *runtime, pipeline, port, link->counts());
  stream.start();
  const Ending ending = supervisor.run(fmt::format("searching for non-standard broadcast frames at {}; {} stream",
                                                   to_string(role.channel.frequency), stream.format_name()),
                                       [&] {
                                         frames.show_on(output);
                                         return output.reception;
                                       });
  frames.warn_of_losses();
  if (ending != Ending::kTimeIsUp || output.frames() > 0) return ending == Ending::kFailed ? kExitFailed : kExitDone;
  log_error("no broadcast frame was found");
  return kExitFailed;
}

}  // namespace

int run_daemon(const Config& config, const RunOptions& options) {
  config.realtime.check_cores();
  defer_stop_signals();
  defer_reload_signal();
  const std::jthread last_resort = exit_on_unanswered_stop_signal();
  const RuntimeDirectory directory(config.runtime_dir, config.role_name());
  std::optional<BackOff> back_off;
  if (options.backs_off) back_off.emplace(directory.path() / "back-off");
  if (back_off && back_off->was_stopped()) return kExitDone;

  Instance instance(config, options, directory, config.transmits() ? Direction::kTx : Direction::kRx);
  const int status = std::visit([&](const auto& role) { return run_role(role, instance); }, config.role);
  if (back_off && status == kExitDone) back_off->forgive();
  return status;
}

}  // namespace nrphy
