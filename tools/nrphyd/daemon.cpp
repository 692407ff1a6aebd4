#include "tools/nrphyd/daemon.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "phy/dsp/error.hpp"
#include "phy/dsp/simd.hpp"
#include "phy/dsp/text.hpp"
#include "phy/roles/link/gnb_link.hpp"
#include "phy/roles/link/ue_link.hpp"
#include "radio/pipeline/rx_pipeline.hpp"
#include "radio/pipeline/tx_pipeline.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/stop_signals.hpp"
#include "tools/nrphyd/mac_port.hpp"
#include "tools/nrphyd/runtime_directory.hpp"
#include "tools/nrphyd/supervisor.hpp"
#include "tools/nrphyd/ue_output.hpp"

namespace nrphy {
namespace {

/// Events wait here for the control thread. In lockstep a UE makes them much faster than real time.
constexpr std::size_t kEventCapacity = 8191;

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

/// The set-up that both roles share, up to the point where the rates are known.
struct Setup {
  Setup(const Config& config, const RunOptions& options, Direction direction)
      : directory(config.runtime_dir, config.role_name()),
        radio(open_radio(config, direction)),
        realtime(config.realtime) {
    const Carrier& carrier = config.carrier();
    pipeline.device_rate = radio.choose_sample_rate(config.usual_rates(), carrier.occupied());
    radio.tune(carrier.centre);
    log_warnings(radio.warnings());
    log_info("radio: " + radio.describe());

    phy_rate = config.phy_rate(Hertz(std::llround(pipeline.device_rate)));
    pipeline.phy_rate = phy_rate.value();
    pipeline.bandwidth = carrier.occupied().value();
    if (const std::string problem = Resampler::problem(pipeline.phy_rate, pipeline.device_rate, pipeline.bandwidth);
        !problem.empty()) {
      throw ConfigError(fmt::format("radio.sample_rate: with the rate that the device took, {}.", problem));
    }
    if (pipeline.phy_rate != pipeline.device_rate)
      log_info(fmt::format("resampling; the PHY runs at {} Msps", pipeline.phy_rate / 1e6));
    pipeline.slot_length = SymbolTiming(carrier.scs, phy_rate).slot_length();
    pipeline.lead = realtime.lead;
    pipeline.busy_poll = realtime.busy_poll;
    if (options.duration) pipeline.slot_limit = (*options.duration - Duration(1)) / pipeline.slot_duration() + 1;

    // In lockstep the threads work flat out, and must not do so ahead of everything else on the host.
    if (!radio.is_paced()) realtime.priority = 0;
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
  log_info(fmt::format("planning FFTs; kernels run on {}", simd_targets().front()));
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
  const auto runtime = start_runtime(setup.realtime, TxPipeline::memory_bytes(setup.pipeline));
  TxStream stream(setup.radio);
  const GnbLinkConfig link_config{role.cell, role.mac_lead_slots(), role.mutes_without_mac};
  GnbLink link(link_config);
  MacPort port(setup.directory.mac_socket(), GnbLink::layout(link_config), stream.is_paced(),
               link_config.lead_slots - 1);
  TxPipeline pipeline(setup.pipeline, stream, [&](std::int64_t slot, std::span<Sample> samples) {
    gnb->build_slot(link.plan(slot, port.channel()), samples);
  });

  const CellPlan& cell = role.cell;
  if (role.mutes_without_mac) log_info("the cell is silent until a MAC starts it");
  Supervisor supervisor(*runtime, pipeline, link.counts(), stream.is_paced());
  supervisor.start(fmt::format("on the air: PCI {} in {}, {} at {}, SSB at {}; {} {} stream, lead {}", cell.pci.value,
                               cell.carrier.band.name(), to_string(cell.carrier.bandwidth), to_string(cell.carrier.scs),
                               to_string(cell.ssb.location.frequency), stream.is_timed() ? "timed" : "continuous",
                               stream.format_name(), to_string(setup.pipeline.lead)));
  return supervisor.watch([&] { port.poll(); }, options.json) == Ending::kFailed ? kExitFailed : kExitDone;
}

int run_role(const UeRole& role, const Config& config, const RunOptions& options) {
  Setup setup(config, options, Direction::kRx);
  const auto runtime =
      start_runtime(setup.realtime, RxPipeline::memory_bytes(setup.pipeline) + 2 * kEventCapacity * sizeof(UeEvent));
  Ring<UeEvent> events(kEventCapacity);
  Counter lost_events;
  const auto link = make_role<UeLink>(role.at_rate(setup.pipeline.phy_rate), role.plan.carrier,
                                      [&](const UeEvent& event) { lost_events.add(events.push(event) ? 0 : 1); });
  RxStream stream(setup.radio);
  MacPort port(setup.directory.mac_socket(), UeLink::layout(role.plan.carrier), stream.is_paced(),
               MacLayout::kDefaultEntries / 2);
  RxPipeline pipeline(setup.pipeline, stream, [&](TimedSamples samples) { link->receive(samples, port.channel()); });

  UeOutput output(role.plan.carrier.centre, setup.pipeline.phy_rate, options.json);
  Supervisor supervisor(*runtime, pipeline, link->counts(), stream.is_paced());
  stream.start();
  supervisor.start(fmt::format("searching {} SSB frequencies in {}; {} stream", role.plan.locations.size(),
                               role.plan.carrier.band.name(), stream.format_name()));
  const Ending ending = supervisor.watch(
      [&] {
        port.poll();
        while (const std::optional<UeEvent> event = events.pop()) output.show(*event);
      },
      options.json);
  if (lost_events.value() > 0)
    log_warning(fmt::format("{} records were dropped, because the output was too slow", lost_events.value()));
  if (ending != Ending::kTimeIsUp || output.found_a_cell()) return ending == Ending::kFailed ? kExitFailed : kExitDone;
  const SearchProgress& progress = link->ue().progress();
  log_error("no cell was found" + (progress.samples > 0 ? ": " + describe(progress) : ""));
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
