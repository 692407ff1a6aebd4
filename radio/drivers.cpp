#include "radio/drivers.hpp"

#include <fmt/core.h>

#include <SoapySDR/Modules.hpp>
#include <SoapySDR/Registry.hpp>
#include <filesystem>
#include <map>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

bool is_loaded(const std::string& driver) { return SoapySDR::Registry::listMakeFunctions().contains(driver); }

/// Loads the nrsim that was built or installed with this program, in preference to any other.
std::string load_own_nrsim() {
  std::error_code error;
  const std::filesystem::path program = std::filesystem::read_symlink("/proc/self/exe", error);
  const std::filesystem::path built = program.parent_path() / NRPHY_BUILT_NRSIM;
  return SoapySDR::loadModule(
      (exists(built, error) ? built : program.parent_path() / NRPHY_INSTALLED_NRSIM).lexically_normal());
}

}  // namespace

DriverQuirks quirks_of(const std::string& driver) {
  return {.ignores_tx_time = driver == "hackrf" || driver == "plutosdr",
          .takes_any_rate = driver == "hackrf",
          .tx_needs_rx = driver == "lime",
          .fails_with_three = driver == "plutosdr"};
}

std::string driver_of(const std::string& device_arguments) {
  std::string driver = SoapySDR::KwargsFromString(device_arguments)["driver"];
  if (driver.empty()) {
    throw ConfigError(in_quotes(device_arguments) +
                      " names no driver. Use arguments such as driver=nrsim,air=demo or driver=uhd");
  }
  return driver;
}

void load_driver(const std::string& driver) {
  if (is_loaded(driver)) return;
  const std::string own_error = driver == "nrsim" ? load_own_nrsim() : "";
  if (!is_loaded(driver)) SoapySDR::loadModules();
  if (is_loaded(driver)) return;
  if (driver == "nrsim") throw ConfigError("the nrsim module did not load: " + own_error);

  const std::map<std::string, std::string> packages = {{"uhd", "uhd"},         {"lime", "lms7"},
                                                       {"bladerf", "bladerf"}, {"hackrf", "hackrf"},
                                                       {"rtlsdr", "rtlsdr"},   {"remote", "remote"}};
  const std::string package =
      packages.contains(driver) ? "the package soapysdr0.8-module-" + packages.at(driver) : "its module";
  throw ConfigError(
      fmt::format("SoapySDR has no driver {}. Install {}, or use driver=nrsim", in_quotes(driver), package));
}

}  // namespace nrphy
