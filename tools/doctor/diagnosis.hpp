#pragma once

#include <functional>
#include <string>

#include "config/config.hpp"

namespace nrphy {

struct Diagnosis {
  enum class Grade {
    kGood,
    kAdvice,   ///< it runs, and could run better
    kProblem,  ///< this configuration will not run, or will lose slots
  };

  std::string check;
  Grade grade;
  std::string text;
  /// The command that mends it.
  std::string remedy{};
};

using DiagnosisHandler = std::function<void(const Diagnosis&)>;

void examine_host(const RealtimeConfig& realtime, Duration jitter_time, const DiagnosisHandler& report);

/// Without a configuration, there is only the device to go by. It transmits only with `transmits`, and then zeros.
void examine_radio(const RadioConfig& radio, const Config* config, bool transmits, const DiagnosisHandler& report);

/// Builds a gNB's signal in memory, and reads it back as far as SIB1.
void examine_signal(const Config& config, const DiagnosisHandler& report);

}  // namespace nrphy
