#pragma once

#include "phy/dsp/units.hpp"
#include "radio/files/file_handle.hpp"
#include "radio/files/sample_source.hpp"
#include "radio/files/sigmf.hpp"

namespace nrphy {

/// What a user says about a recording. It wins over the recording's own metadata.
struct IqHints {
  std::string format{};
  std::optional<Hertz> sample_rate{};
  std::optional<Hertz> centre{};
  bool is_swapped = false;  ///< Q comes before I
};

/// Streams the samples of a SigMF recording or archive, a raw, WAV or CSV file, or standard input ("-").
class IqReader {
 public:
  static constexpr double kMaxSampleRate = 500e6;

  /// Throws InputError if the file cannot be opened, or its format or rate is not known.
  explicit IqReader(const std::filesystem::path& path, const IqHints& hints = {});

  double sample_rate() const noexcept { return sample_rate_; }
  std::optional<Hertz> centre() const noexcept { return centre_; }
  /// How much has been read, from 0 to 1. A pipe cannot tell.
  std::optional<double> progress() const noexcept { return source_->progress; }

  /// The next samples, valid until the next call. There are none at the end. Those that are not finite become zero.
  TimedSamples read();
  /// Whether to exchange I and Q once more than the hints say, from now on.
  void swap(bool swaps) noexcept { swaps_ = swaps != is_swapped_; }

  /// Lets a pipe be rewound, by copying what is read to a temporary file until forget().
  void remember();
  void forget() noexcept { is_remembering_ = false; }
  /// Goes back to the first sample.
  void rewind();

  /// What was odd about the recording so far.
  std::vector<std::string> warnings() const;

 private:
  /// These set `open_`, and return what the file says about itself.
  SigmfMeta find_form(const std::filesystem::path& path, const std::string& format);
  SigmfMeta use_archive(const std::filesystem::path& path, const std::string& format);
  SigmfMeta use_binary(std::function<ByteSource()> open, SigmfMeta meta, const std::string& format);
  std::size_t read_through_spool();

  std::string name_;
  std::function<std::unique_ptr<SampleSource>()> open_;
  std::unique_ptr<SampleSource> source_;
  std::optional<double> header_rate_;
  double sample_rate_ = 0;
  std::optional<Hertz> centre_;
  std::vector<std::string> warnings_;
  bool is_swapped_;
  bool swaps_;

  FileHandle spool_;
  bool is_remembering_ = false;

  Samples samples_;
  SampleTime position_ = 0;
  std::size_t not_finite_ = 0;
};

}  // namespace nrphy
