#include "tools/nrphyd/instance.hpp"

#include <fmt/format.h>

#include <set>

#include "phy/dsp/error.hpp"
#include "phy/dsp/resampler.hpp"
#include "phy/dsp/simd.hpp"
#include "phy/dsp/text.hpp"
#include "tools/common/log.hpp"

namespace nrphy {
namespace {

Radio open_radio(StartupWatch& startup, const RadioConfig& config, Direction direction) {
  startup.begin("opening the radio " + in_quotes(config.device));
  return {config, direction};
}

std::set<std::string> changed_keys(const Document& before, const Document& after) {
  const auto value_in = [](const Document& document, const std::string& key) {
    const auto entry = std::ranges::find(document.entries, key, &Entry::key);
    return entry != document.entries.end() ? entry->value : "";
  };
  std::set<std::string> keys;
  for (const Document* document : {&before, &after}) {
    for (const Entry& entry : document->entries) {
      if (value_in(before, entry.key) != value_in(after, entry.key)) keys.insert(entry.key);
    }
  }
  return keys;
}

}  // namespace

Instance::Instance(const Config& settings, const RunOptions& run, const RuntimeDirectory& place, Direction direction)
    : config(settings),
      options(run),
      directory(place),
      startup(config.start_timeout),
      radio(open_radio(startup, config.radio, direction)),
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
  startup.begin(fmt::format("planning FFTs; kernels run on {}", simd_targets().front()));
}

void Instance::reload() {
  try {
    const Document document = document_of(options.config, options.overrides);
    const Config wanted = read_config(document);
    radio.change_gain(wanted.radio);
    if (uplink_radio) uplink_radio->change_gain(wanted.radio);
    set_log_level(wanted.log_level);
    log_info(fmt::format("reloaded: log level {}; radio: {}", wanted.log_level, radio.describe()));

    // A driver's own gain cannot be had back.
    std::set<std::string> keys = changed_keys(options.document, document);
    keys.erase("log.level");
    if (wanted.radio.tx_gain_db) keys.erase("radio.tx_gain");
    if (wanted.radio.rx_gain_db) keys.erase("radio.rx_gain");
    if (!keys.empty()) log_warning(fmt::format("these changes need a restart: {}", fmt::join(keys, ", ")));
  } catch (const std::runtime_error& error) {
    for (const std::string& line : split(error.what(), "\n")) log_error("not reloaded: " + line);
  }
}

}  // namespace nrphy
