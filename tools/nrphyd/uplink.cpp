#include "tools/nrphyd/uplink.hpp"

#include <utility>

#include "tools/common/log.hpp"

namespace nrphy {
namespace {

/// Every slot of the longest lead, and of a device's buffer.
constexpr std::size_t kWaitingPlans = 1023;
constexpr std::size_t kWaitingReports = 1023;
constexpr std::size_t kWaitingBursts = 255;

}  // namespace

void try_uplink(const std::function<void()>& step) {
  try {
    step();
  } catch (const std::runtime_error& error) {
    log_warning(std::string("there is no uplink, only the downlink: ") + error.what() +
                ". Set uplink.enabled: false if that is intended");
  }
}

void require_clock(const TxStream& stream) {
  if (!stream.is_timed()) throw ConfigError("the radio's clock does not run, so it has no timestamps");
}

std::optional<Radio> open_uplink_radio(const Config& config, const Radio& forward) {
  const std::optional<Carrier> carrier = config.carrier().uplink();
  std::optional<Radio> opened;
  if (!config.uplink.is_enabled || !carrier) return opened;
  try_uplink([&] {
    if (config.realtime.busy_poll && config.realtime.cores.size() < RealtimeConfig::kUsualThreads)
      throw ConfigError("with realtime.busy_poll it needs a third core in realtime.cores");
    Radio radio = forward.reverse(config.uplink.antenna);
    radio.tune(carrier->centre);
    log_warnings(radio.warnings());
    log_info("uplink: " + radio.describe());
    opened = radio;
  });
  return opened;
}

std::size_t GnbUplinkPath::memory_bytes() noexcept {
  return 2 * (kWaitingPlans * sizeof(UplinkPlan) + kWaitingReports * sizeof(UciReport));
}

GnbUplinkPath::GnbUplinkPath(const GnbRole& role, const PipelineConfig& config, RxStream& stream,
                             const TxStream& forward)
    : plans_(kWaitingPlans),
      reports_(kWaitingReports),
      receiver_(
          role.cell.carrier.uplink().value(), config.phy_rate, role.cell.methods.uci, [this] { return plans_.pop(); },
          [this](const UciReport& report) { reports_.push(report); }),
      stream_(config, stream, forward,
              {[this](SampleTime end) { return receiver_.wants_before(end); },
               [this](TimedSamples samples) { receiver_.receive(samples); }}) {}

GnbLinkConfig::Uplink GnbUplinkPath::ends() noexcept {
  return {[this](const UplinkPlan& plan) { return plans_.push(plan); }, [this] { return reports_.pop(); }};
}

std::size_t UeUplinkPath::memory_bytes() noexcept { return 2 * kWaitingBursts * sizeof(UplinkBurst); }

UeUplinkPath::UeUplinkPath(const UeRole& role, const PipelineConfig& config, TxStream& stream, const RxStream& forward)
    : stream_(config, stream, forward,
              [this] {
                const std::optional<UplinkBurst> burst = bursts_.pop();
                return burst ? std::optional(transmitter_.build(*burst)) : std::nullopt;
              }),
      bursts_(kWaitingBursts),
      transmitter_(role.plan.carrier.uplink().value(), Hertz(std::llround(config.phy_rate)), role.plan.methods.uci,
                   role.backoff_db),
      link_config_{role.plan.carrier.uplink().value(), ReverseTx::lead_for(config, stream.is_paced()),
                   slots_in(role.mac_lead, role.plan.carrier.scs), seconds_of(role.timing_advance),
                   [this](const UplinkBurst& burst) {
                     has_new_burst_ = true;
                     return bursts_.push(burst);
                   }},
      lead_(samples_in(link_config_.lead, config.phy_rate)) {}

void UeUplinkPath::note_progress(SampleTime time) noexcept {
  stream_.commit(time + lead_, std::exchange(has_new_burst_, false));
}

}  // namespace nrphy
