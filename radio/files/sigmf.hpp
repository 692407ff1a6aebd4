#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "phy/dsp/units.hpp"
#include "radio/files/datatype.hpp"
#include "radio/files/file_handle.hpp"
#include "radio/files/sample_source.hpp"

namespace nrphy {

/// The two files of a SigMF recording.
struct SigmfPaths {
  /// From either file's name, or from what they have in common.
  explicit SigmfPaths(const std::filesystem::path& any);

  std::filesystem::path meta;
  std::filesystem::path data;
};

struct SigmfMeta {
  std::optional<Datatype> datatype{};
  std::optional<double> sample_rate{};
  std::optional<Hertz> centre{};  ///< if all captures agree on it
  /// The name of the samples' file, if it is not the usual one.
  std::string dataset{};
  std::vector<ByteGap> headers{};
  std::int64_t trailing_bytes = 0;
  std::vector<std::string> warnings{};
};

inline constexpr std::size_t kMaxSigmfMetaBytes = 16 << 20;
inline constexpr int kMaxSigmfMetaDepth = 32;

/// Throws InputError, naming the file and the field, for what it cannot use.
SigmfMeta parse_sigmf_meta(const std::string& text, const std::filesystem::path& path);

/// Writes a recording as cf32_le. The metadata goes first, so a recording that is cut short still opens.
class SigmfWriter {
 public:
  /// Throws InputError if the files cannot be created.
  SigmfWriter(const std::filesystem::path& base, double sample_rate, Hertz centre, const std::string& description);

  const SigmfPaths& paths() const noexcept { return paths_; }

  // These throw std::runtime_error, when the disk is full for example.
  void write(std::span<const Sample> samples);
  void close();

 private:
  SigmfPaths paths_;
  FileHandle data_;
};

}  // namespace nrphy
