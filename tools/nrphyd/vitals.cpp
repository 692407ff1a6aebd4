#include "tools/nrphyd/vitals.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

double microseconds_at(const DurationHistogram& histogram, double share) {
  return 1e6 * seconds_of(histogram.quantile(share));
}

std::string describe_time(const DurationHistogram& histogram) {
  return fmt::format("{:.1f} us (median), {:.1f} us (99.9%)", microseconds_at(histogram, 0.5),
                     microseconds_at(histogram, 0.999));
}

}  // namespace

std::string_view Vitals::state_name() const noexcept {
  constexpr std::string_view kNames[] = {"starting", "transmitting", "searching", "receiving", "stalled", "stopping"};
  return kNames[static_cast<int>(state)];
}

bool Vitals::is_on_time() const noexcept { return state > State::kStarting && state < State::kStalled && !was_late; }

Record Vitals::record(std::string_view type) const {
  const PipelineStatistics& statistics = pipeline->statistics();
  Record record(type);
  record.add("slots", statistics.slots.value()).add("late_slots", statistics.late_slots());
  record.add("underflows", statistics.underflows.value()).add("overflows", statistics.overflows.value());
  record.add("build_us_p50", microseconds_at(statistics.phy_time, 0.5), 1);
  record.add("build_us_p999", microseconds_at(statistics.phy_time, 0.999), 1).add("realtime", runtime->is_realtime());
  for (std::size_t cause = 0; cause < kLateCauseNames.size(); ++cause)
    record.add(std::string("late_") + kLateCauseNames[cause], statistics.late_by_cause[cause].value());
  record.add("clipped", statistics.clipped.value()).add("wild_timestamps", statistics.wild_timestamps.value());
  record.add("mac_requests", link->requests.load())
      .add("late_mac", link->late.load())
      .add("mac_refused", link->invalid.load());
  record.add("uplink", uplink != nullptr).add("uplink_losses", uplink_losses());
  record.add("sample_rate", pipeline->config().device_rate);
  if (measured_rate) record.add("measured_sample_rate", *measured_rate);

  for (std::size_t stage = 0; stage < kStageNames.size(); ++stage) {
    const DurationHistogram& time = statistics.stage_times[stage];
    if (time.count() == 0) continue;
    record.add(fmt::format("{}_us_p50", kStageNames[stage]), microseconds_at(time, 0.5), 1);
    record.add(fmt::format("{}_us_p999", kStageNames[stage]), microseconds_at(time, 0.999), 1);
  }
  if (statistics.margin.count() > 0) {
    for (const auto& [name, share] :
         {std::pair("margin_us_min", 0.0), {"margin_us_p001", 0.001}, {"margin_us_p50", 0.5}})
      record.add(name, microseconds_at(statistics.margin, share));
  }
  record.add("ring_depth", statistics.ring_depth())
      .add("role", role)
      .add("state", state_name())
      .add("on_time", is_on_time());
  record.add("pid", getpid()).add("uptime_s", seconds_of(uptime), 1).add("radio", radio).add("mac_attached", has_mac);
  if (reception && reception->pci) record.add("pci", *reception->pci);
  if (reception) record.add("snr_db", reception->snr_db, 1).add("cfo_hz", reception->cfo_hz);
  if (!trouble.empty()) record.add("trouble", trouble);
  return record;
}

std::string Vitals::summary() const {
  const PipelineStatistics& statistics = pipeline->statistics();
  return fmt::format(
      "{} slots, {} late, {} underflows, {} overflows, {} values clipped; PHY work per slot {}; {} MAC requests, {} "
      "late, "
      "{} refused; {}real-time",
      statistics.slots.value(), statistics.late_slots(), statistics.underflows.value(), statistics.overflows.value(),
      statistics.clipped.value(), describe_time(statistics.phy_time), link->requests.load(), link->late.load(),
      link->invalid.load(), runtime->is_realtime() ? "" : "not ");
}

std::string Vitals::headline() const {
  std::string line(state_name());
  if (reception && reception->pci) line += fmt::format(" PCI {}", *reception->pci);
  if (reception) line += fmt::format(" at {:.1f} dB, CFO {:+.0f} Hz", reception->snr_db, reception->cfo_hz);
  line += fmt::format(", {}on time; {} slots late so far; {}", is_on_time() ? "" : "NOT ",
                      pipeline->statistics().late_slots(), has_mac ? "a MAC is attached" : "no MAC");
  return trouble.empty() ? line : line + "; in the last second: " + trouble;
}

std::string Vitals::page() const {
  const PipelineStatistics& statistics = pipeline->statistics();
  std::string text = fmt::format("{}: {}", role, headline());
  const auto row = [&](std::string_view label, const std::string& value) {
    text += fmt::format("\n  {:<8} {}", label, printable(value));
  };
  row("process", fmt::format("{}, up for {:.0f}s, {}real-time", getpid(), seconds_of(uptime),
                             runtime->is_realtime() ? "" : "not "));
  row("device", radio);
  row("slots", fmt::format("{}; late: {} by the PHY, {} by the radio, {} by the host", statistics.slots.value(),
                           statistics.late_by_cause[0].value(), statistics.late_by_cause[1].value(),
                           statistics.late_by_cause[2].value()));
  row("samples", fmt::format("{} underflows, {} overflows, {} values clipped, {} wild timestamps; {} slots in the ring",
                             statistics.underflows.value(), statistics.overflows.value(), statistics.clipped.value(),
                             statistics.wild_timestamps.value(), statistics.ring_depth()));
  if (const DurationHistogram& margin = statistics.margin; margin.count() > 0) {
    row("margin",
        fmt::format("{:.2f} ms (median), {:.2f} ms (0.1%), {:.2f} ms (least)", 1e-3 * microseconds_at(margin, 0.5),
                    1e-3 * microseconds_at(margin, 0.001), 1e-3 * microseconds_at(margin, 0)));
  }
  for (std::size_t stage = 0; stage < kStageNames.size(); ++stage) {
    if (statistics.stage_times[stage].count() > 0)
      row(kStageNames[stage], describe_time(statistics.stage_times[stage]));
  }
  row("MAC",
      fmt::format("{} requests, {} late, {} refused", link->requests.load(), link->late.load(), link->invalid.load()));
  if (uplink != nullptr) row("uplink", fmt::format("{} losses", uplink_losses()));
  return text;
}

}  // namespace nrphy
