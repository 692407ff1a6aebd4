#pragma once

#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "phy/dsp/units.hpp"
#include "radio/drivers.hpp"

namespace SoapySDR {  // NOLINT(readability-identifier-naming)
class Device;
class Stream;
}  // namespace SoapySDR

namespace nrphy {

/// A device failed. The message names the step, and passes on what the driver said.
class RadioError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The values are SoapySDR's.
enum class Direction { kTx = 0, kRx = 1 };

enum class TxMode {
  kAuto,        ///< timed if the device's clock is seen to run
  kTimed,       ///< every slot carries its time
  kContinuous,  ///< an unbroken stream, with zeros for what is late
};

struct RadioConfig {
  /// SoapySDR's device arguments. The default radiates nothing.
  std::string device = "driver=nrsim";
  std::string stream_arguments{};
  std::size_t channel = 0;
  std::string antenna{};
  std::string clock_source{};
  std::optional<double> tx_gain_db{};
  std::optional<double> rx_gain_db{};
  std::optional<Hertz> sample_rate{};
  TxMode tx_mode = TxMode::kAuto;
};

/// One direction of a SoapySDR device. Every setting is read back, because drivers coerce or ignore them silently.
/// Set-up throws ConfigError for what the device does not offer, and RadioError when it fails.
class Radio {
 public:
  Radio(const RadioConfig& config, Direction direction);

  /// The other direction of the same device, at the same rate and by the same clock. Throws if the device cannot do
  /// both at once, or has no timestamps. An empty `antenna` is the driver's choice.
  Radio reverse(const std::string& antenna) const;

  /// The same without those checks, for use in turn with this one.
  Radio other_direction(const std::string& antenna) const;

  /// Whether a rate is worth asking for.
  bool offers(Hertz rate) const;
  /// Asks for a rate, and returns the one that the device took.
  double set_sample_rate(Hertz rate);

  /// Sets the configured rate, or else the first of `wanted` that the device can do, or else its lowest that a signal
  /// of `bandwidth` can be resampled to.
  double choose_sample_rate(std::span<const Hertz> wanted, Hertz bandwidth);

  void tune(Hertz frequency);
  /// Takes this direction's gain, if `wanted` has one. A stream may be running.
  void change_gain(const RadioConfig& wanted);

  const RadioConfig& config() const noexcept { return config_; }
  const DriverQuirks& quirks() const noexcept { return quirks_; }
  SoapySDR::Device& device() const noexcept { return *device_; }
  double sample_rate() const noexcept { return sample_rate_; }

  /// False for a simulated radio whose time waits for its users.
  bool is_paced() const noexcept { return is_paced_; }

  /// The device and its settings as read back, in a line.
  std::string describe() const;

  /// What was set differently than asked.
  const std::vector<std::string>& warnings() const noexcept { return warnings_; }

  /// Runs one step of set-up, and turns whatever the driver throws into a RadioError that names the step.
  template <typename Step>
  auto attempt(const std::string& what, Step step) const {
    try {
      return step();
    } catch (const std::exception& error) {
      throw RadioError(driver_ + ": " + what + " failed: " + error.what());
    }
  }

 private:
  /// What belongs to one direction.
  void set_up_channel();
  void select_clock_source();
  void select_antenna();
  void set_gain(double gain_db);
  void set_filter();

  RadioConfig config_;
  int direction_;
  std::string driver_;
  DriverQuirks quirks_;
  std::shared_ptr<SoapySDR::Device> device_;
  double sample_rate_ = 0;
  bool is_paced_ = true;
  std::vector<std::string> warnings_;
};

}  // namespace nrphy
