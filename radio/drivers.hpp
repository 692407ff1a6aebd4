#pragma once

#include <string>

namespace nrphy {

/// Where a SoapySDR driver departs from the contract in a way that no call reveals.
struct DriverQuirks {
  /// It accepts timestamps on transmit, and ignores them.
  bool ignores_tx_time = false;
  /// It takes rates that it does not list.
  bool takes_any_rate = false;
  /// Its clock and its late reports only work while it receives.
  bool tx_needs_rx = false;
  /// It returns 3 from a write that failed.
  bool fails_with_three = false;
};

DriverQuirks quirks_of(const std::string& driver);

/// The driver that device arguments name. Throws ConfigError if there is none: SoapySDR would then ask every module,
/// and some of those search the network.
std::string driver_of(const std::string& device_arguments);

/// Makes sure that SoapySDR has the driver. Throws ConfigError, naming what to install, if it has not.
void load_driver(const std::string& driver);

}  // namespace nrphy
