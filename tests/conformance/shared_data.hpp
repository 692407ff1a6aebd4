#pragma once

#include <cstdlib>

#include "phy/dsp/text.hpp"
#include "tests/support/process.hpp"

namespace nrphy {

/// Tests against other people's data, which is not part of the project. Only a missing folder skips them: a file that
/// is missing from it is a failure.
class Conformance : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::is_directory(path("")))
      GTEST_SKIP() << path("") << " is absent; NRPHY_CONFORMANCE_DATA names another place";
  }

  static std::string path(const std::string& name) {
    const char* const folder = std::getenv("NRPHY_CONFORMANCE_DATA");
    return std::string(folder != nullptr ? folder : NRPHY_SOURCE_DIR "/../shared/data") + "/" + name;
  }

  static std::vector<std::string> lines(const std::string& name) {
    std::vector<std::string> all = split(contents_of(path(name)), "\n");
    if (all.empty()) throw std::runtime_error(path(name) + " is missing or empty");
    return all;
  }

  /// From a JSON array, or from JSON Lines.
  static Json cases(const std::string& name) {
    Json all = Json::array();
    if (name.ends_with(".json")) all = Json::parse(contents_of(path(name)));
    if (name.ends_with(".jsonl")) {
      for (const std::string& line : lines(name)) all.push_back(Json::parse(line));
    }
    if (all.empty()) throw std::runtime_error(path(name) + " has no cases");
    return all;
  }
};

}  // namespace nrphy
