#pragma once

#include "tools/sim/curve.hpp"

namespace nrphy {

/// A flag that sets the key `sim.NAME`.
struct SimFlag {
  std::string_view name;
  std::string_view type;
  std::string_view help;
};

struct Simulation {
  std::string_view name;
  std::string_view help;
  std::string_view example;
  std::unique_ptr<Experiment> (*make)(const Scenario&);
  std::vector<SimFlag> flags;
};

const std::vector<Simulation>& simulations();

struct SimOptions {
  const Simulation* simulation = nullptr;
  std::vector<double> snrs_db;
  std::string config;
  std::vector<std::string> overrides;
  /// The flags that were given, as "NAME=VALUE".
  std::vector<std::string> flags;
  /// A further curve each: assignments with semicolons between.
  std::vector<std::string> comparisons;
  StopRule stop;
  std::uint64_t seed = 1;
  int threads = 0;  ///< or all
  std::string plot;
  bool json = false;
};

/// "FROM:TO:STEP", "FROM:TO" or one value, in dB. Throws InputError.
std::vector<double> parse_snr_range(const std::string& text);

/// Returns the exit status.
int simulate(const SimOptions& options);

}  // namespace nrphy
