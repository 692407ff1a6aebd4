#pragma once

#include <gmock/gmock.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>
#include <vector>

#include "phy/dsp/bits.hpp"
#include "phy/dsp/simd.hpp"

namespace nrphy {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

/// NRPHY_LONG_TESTS=1 runs the longest tests for their full time.
inline int usual_or_long(int usual, int full) { return std::getenv("NRPHY_LONG_TESTS") != nullptr ? full : usual; }

/// Bits as tests write them: "0" and "1", the first bit first.
inline std::vector<Word> packed(std::string_view text) {
  std::vector<Word> bits(words_for(text.size()));
  for (std::size_t i = 0; i < text.size(); ++i) xor_bit(bits, i, text[i] == '1' ? 1 : 0);
  return bits;
}

inline std::string unpacked(ConstBitSpan bits, std::size_t count) {
  std::string text;
  for (std::size_t i = 0; i < count; ++i) text += bit_at(bits, i) != 0 ? '1' : '0';
  return text;
}

inline std::string random_bits(std::size_t count, std::mt19937& random) {
  std::string text(count, '0');
  for (char& bit : text) bit = random() % 2 != 0 ? '1' : '0';
  return text;
}

/// The message of the exception that `action` throws, or "nothing was thrown".
template <typename Error, typename Action>
std::string message_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "nothing was thrown";
}

template <typename Check>
void on_every_simd_target(Check check) {
  for (const std::string& name : simd_targets()) {
    SCOPED_TRACE(name);
    const SimdTargetOverride target(name);
    check();
  }
}

inline std::string example_config(const std::string& name) { return NRPHY_SOURCE_DIR "/config/examples/" + name; }

/// An nrsim air that no other test uses.
inline std::string private_air() {
  static int count = 0;
  return "driver=nrsim,air=test-" + std::to_string(getpid()) + "-" + std::to_string(count++);
}

inline std::string air_file(const std::string& air) { return "/dev/shm/nrsim-" + air.substr(air.rfind('=') + 1); }

class TempDirectory {
 public:
  TempDirectory() {
    std::string name = std::filesystem::temp_directory_path() / "nrphy-test-XXXXXX";
    path_ = mkdtemp(name.data());
  }
  ~TempDirectory() { std::filesystem::remove_all(path_); }
  TempDirectory(const TempDirectory&) = delete;
  TempDirectory& operator=(const TempDirectory&) = delete;

  std::string operator/(const std::string& name) const { return path_ / name; }

  std::string write(const std::string& name, std::string_view bytes) const {
    std::ofstream(path_ / name, std::ios::binary) << bytes;
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

inline std::string contents_of(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

}  // namespace nrphy
