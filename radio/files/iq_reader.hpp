#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "phy/dsp/units.hpp"
#include "radio/files/datatype.hpp"
#include "radio/files/file_handle.hpp"

namespace nrphy {

/// What a user says about a recording. It wins over the recording's own metadata.
struct IqHints {
  std::string format{};
  std::optional<Hertz> sample_rate{};
  std::optional<Hertz> centre{};
};

/// Streams the samples of a SigMF recording, a raw file, or standard input ("-").
class IqReader {
 public:
  static constexpr double kMaxSampleRate = 500e6;

  /// Throws InputError if the file cannot be opened, or its format or rate is not known.
  explicit IqReader(const std::filesystem::path& path, const IqHints& hints = {});

  double sample_rate() const noexcept { return sample_rate_; }
  std::optional<Hertz> centre() const noexcept { return centre_; }

  /// In samples. A pipe has no length.
  std::optional<std::int64_t> length() const noexcept { return length_; }

  /// The next samples, valid until the next call. There are none at the end.
  TimedSamples read();

  /// Lets a pipe be rewound, by copying what is read to a temporary file until rewind() or forget().
  void remember();
  void forget() noexcept { spool_.reset(); }

  /// Goes back to the first sample.
  void rewind();

  /// What was odd about the recording so far.
  std::vector<std::string> warnings() const;

 private:
  void open(const std::filesystem::path& path, std::int64_t header_bytes);
  std::size_t read_bytes();

  std::string name_;
  Datatype datatype_;
  double sample_rate_ = 0;
  std::optional<Hertz> centre_;
  std::optional<std::int64_t> length_;
  std::vector<std::string> warnings_;

  FileHandle file_;
  std::int64_t first_byte_ = 0;
  FileHandle spool_;
  bool replaying_ = false;
  std::vector<std::byte> bytes_;
  Samples samples_;
  SampleTime position_ = 0;
  std::size_t not_finite_ = 0;
  std::size_t stray_bytes_ = 0;
};

}  // namespace nrphy
