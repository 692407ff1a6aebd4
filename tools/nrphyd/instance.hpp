#pragma once

#include "config/config.hpp"
#include "radio/pipeline/pipeline.hpp"
#include "tools/common/runtime_directory.hpp"
#include "tools/nrphyd/daemon.hpp"
#include "tools/nrphyd/service_manager.hpp"

namespace nrphy {

/// What a daemon of any role has, set up to the point where the rates are known.
struct Instance {
  Instance(const Config& settings, const RunOptions& run, const RuntimeDirectory& place, Direction direction);

  /// Reads the configuration again, and applies the gains and the log level. It logs what it did, and what it cannot.
  void reload();

  const Config& config;
  const RunOptions& options;
  const RuntimeDirectory& directory;
  StartupWatch startup;
  Radio radio;
  std::optional<Radio> uplink_radio;
  RealtimeConfig realtime;
  Hertz phy_rate;
  PipelineConfig pipeline;
};

}  // namespace nrphy
