#pragma once

#include <memory>
#include <vector>

#include "radio/files/byte_source.hpp"
#include "radio/files/datatype.hpp"

namespace nrphy {

/// One pass over the samples of a file.
class SampleSource {
 public:
  virtual ~SampleSource() = default;

  /// Returns how many it wrote, which is none only at the end. They need not be finite. Throws InputError for what it
  /// cannot read.
  virtual std::size_t read(std::span<Sample> out) = 0;

  /// How much has been read, from 0 to 1. A pipe cannot tell.
  std::optional<double> progress;
  bool is_cut_off = false;
};

/// Bytes between samples, such as a capture's header.
struct ByteGap {
  std::int64_t before_sample = 0;
  std::int64_t bytes = 0;
};

/// `gaps` are in rising order.
std::unique_ptr<SampleSource> binary_samples(ByteSource bytes, Datatype type, std::vector<ByteGap> gaps = {},
                                             std::int64_t trailing_bytes = 0);

/// Rows of text. docs/commands.md has the forms.
std::unique_ptr<SampleSource> csv_samples(ByteSource bytes, const std::string& name);

/// Two channels, I and Q. Sets the rate that its header has.
std::unique_ptr<SampleSource> wav_samples(const std::filesystem::path& path, std::optional<double>& sample_rate);

}  // namespace nrphy
