#pragma once

#include <SoapySDR/Types.hpp>
#include <optional>
#include <string>
#include <vector>

#include "phy/dsp/fading.hpp"
#include "phy/dsp/sample_format.hpp"
#include "phy/dsp/units.hpp"

namespace nrphy::nrsim {

inline constexpr double kMinRate = 1e6;
inline constexpr double kMaxRate = 250e6;

/// A device's arguments. docs/radios.md describes each.
struct Options {
  std::string air = "default";
  int lockstep = 0;

  // The channel.
  std::optional<double> noise_dbfs;
  double cfo_hz = 0;
  double clock_ppm = 0;
  Duration delay{};
  const DelayProfile* fading = nullptr;
  Doppler doppler{};
  std::uint64_t seed = 1;

  // The kind of device.
  std::string format = "CS16";
  std::optional<double> full_scale;
  std::size_t mtu = 4096;
  std::vector<double> rates;
  bool full_duplex = true;
  bool timed = true;
  bool status = true;

  // Its faults. Times count from the start of the stream.
  bool frozen_clock = false;
  bool hangs_on_open = false;
  double throughput = 1;
  std::size_t max_transfer = std::numeric_limits<int>::max();
  int timeout_every = 0;
  std::optional<Duration> overflow_at;
  std::optional<Duration> wild_time_at;
  std::optional<Duration> stall_at;
  Duration stall = std::chrono::milliseconds(100);
  std::optional<Duration> hang_at;
  std::optional<Duration> unplug_at;

  /// How fast this device's clock runs against the air's.
  double clock_speed() const noexcept { return throughput * (1 + 1e-6 * clock_ppm); }

  /// The layout of a SoapySDR format. Throws std::invalid_argument for one that the device does not have.
  SampleFormat sample_format(const std::string& name) const;
};

/// Throws std::invalid_argument, naming the argument, for one that is unknown or malformed.
Options parse_options(const SoapySDR::Kwargs& arguments);

}  // namespace nrphy::nrsim
