#pragma once

#include "phy/dsp/units.hpp"
#include "tools/sim/curve.hpp"

namespace nrphy {

struct BroadcastSimOptions {
  std::vector<double> snrs_db = {25};
  std::vector<double> speeds_kmh = {3, 10, 20, 30, 50, 100, 150, 200, 300, 500, 700, 1000};
  std::string config;
  std::vector<std::string> overrides;
  std::string channel = "six-tap";
  Hertz cfo;
  double clock_ppm = 0;
  int frames = 16;
  /// In code blocks. A point ends sooner once every partition has reached one of these.
  StopRule stop{1'000'000'000, 1'000'000'000};
  std::uint64_t seed = 1;
  int threads = 0;  ///< or all
  std::string plot;
  bool json = false;
};

/// "3,50,300" or "FROM:TO:STEP". Throws InputError.
std::vector<double> parse_speeds(const std::string& text);

/// Returns the exit status.
int simulate_broadcast(const BroadcastSimOptions& options);

}  // namespace nrphy
