#pragma once

#include "tests/support/process.hpp"

namespace nrphy {

/// Always bounded in time. Paced runs use a narrow carrier, and assert nothing that a busy host could change.
inline Arguments daemon_command(const std::string& role, const std::string& device, const std::string& duration,
                                Arguments settings = {}) {
  settings.push_back("radio.device=" + device);
  return with_settings({"nrphyd", "--config", example_config(role + ".yaml"), "--duration", duration, "--json"},
                       settings);
}

inline const Arguments kNarrow = {"cell.bandwidth=10MHz", "realtime.lead=30ms"};

inline Arguments operator+(Arguments first, const Arguments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// With no real-time limits and, for root, without the capabilities that override them.
inline Arguments unprivileged(Arguments command) {
  command.front() = program_path(command.front());
  if (geteuid() == 0)
    command = Arguments{"/usr/bin/setpriv", "--bounding-set=-sys_nice,-ipc_lock", "--inh-caps=-all"} + command;
  return Arguments{"/usr/bin/prlimit", "--rtprio=0", "--memlock=65536"} + command;
}

}  // namespace nrphy
