#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "tests/support/testing.hpp"

namespace nrphy {

using Json = nlohmann::json;
using Arguments = std::vector<std::string>;

struct Outcome {
  int status = -1;  ///< 128 + the signal, if one ended it
  std::string out;
  std::string err;

  /// The JSON Lines of one type, or of all.
  std::vector<Json> records(const std::string& type = "") const;
};

/// A program of ours, or any other by its path, with its output in files. It is killed if it outlives this object.
class Process {
 public:
  explicit Process(const Arguments& command, const Arguments& environment = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  void signal(int number) const;

  /// Both, so far.
  std::string output() const { return contents_of(directory_ / "out") + contents_of(directory_ / "err"); }
  /// How often both outputs have `text` so far.
  std::size_t count(const std::string& text) const;

  /// Waits, for a minute at most, until either output has `text` this many `times`.
  bool prints(const std::string& text, std::size_t times = 1) const;

  /// Waits for two minutes at most.
  Outcome finish();

 private:
  TempDirectory directory_;
  pid_t pid_ = 0;
};

std::string program_path(const std::string& name);

inline Outcome run(const Arguments& command) { return Process(command).finish(); }

/// The command with a --set for each assignment.
Arguments with_settings(Arguments command, const Arguments& assignments);

}  // namespace nrphy
