#pragma once

#include <SoapySDR/Logger.hpp>
#include <string>

#include "tools/common/log.hpp"

namespace nrphy {

/// Sends SoapySDR's log to ours.
inline void log_driver_messages() {
  SoapySDR::registerLogHandler([](SoapySDRLogLevel level, const char* message) {
    // Streaming indicators such as "U" and "O" come from the radio thread, and are counted there.
    if (level <= SOAPY_SDR_WARNING) log_warning(std::string("driver: ") + message);
    if (level == SOAPY_SDR_DEBUG) log_debug(std::string("driver: ") + message);
    if (level == SOAPY_SDR_NOTICE || level == SOAPY_SDR_INFO) log_info(std::string("driver: ") + message);
  });
}

}  // namespace nrphy
