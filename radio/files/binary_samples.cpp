#include <limits>

#include "radio/files/sample_source.hpp"

namespace nrphy {
namespace {

class BinarySamples final : public SampleSource {
 public:
  BinarySamples(ByteSource bytes, Datatype type, std::vector<ByteGap> gaps, std::int64_t trailing_bytes)
      : bytes_(std::move(bytes)),
        type_(type),
        gaps_(std::move(gaps)),
        bytes_left_(bytes_.size ? std::max<std::int64_t>(0, *bytes_.size - trailing_bytes)
                                : std::numeric_limits<std::int64_t>::max()) {
    if (bytes_.size) progress = 0;
  }

  std::size_t read(std::span<Sample> out) override {
    buffer_.resize(out.size() * type_.bytes_per_sample());
    for (; next_gap_ < gaps_.size() && gaps_[next_gap_].before_sample <= position_; ++next_gap_) {
      for (std::size_t left = gaps_[next_gap_].bytes, taken = 1; left > 0 && taken > 0; left -= taken)
        taken = take(std::min(left, buffer_.size()));
    }
    if (next_gap_ < gaps_.size())
      out = out.first(std::min(std::ssize(out), gaps_[next_gap_].before_sample - position_));

    const std::size_t taken = take(out.size() * type_.bytes_per_sample());
    is_cut_off = is_cut_off || taken % type_.bytes_per_sample() != 0 || (taken == 0 && bytes_.size && bytes_left_ > 0);
    out = out.first(taken / type_.bytes_per_sample());
    decode_samples(buffer_, type_, out);
    position_ += std::ssize(out);
    return out.size();
  }

 private:
  std::size_t take(std::size_t count) {
    count = bytes_.read(std::span(buffer_).first(std::min<std::size_t>(count, bytes_left_)));
    bytes_left_ -= static_cast<std::int64_t>(count);
    if (bytes_.size > 0) progress = 1 - static_cast<double>(bytes_left_) / static_cast<double>(*bytes_.size);
    return count;
  }

  ByteSource bytes_;
  Datatype type_;
  std::vector<ByteGap> gaps_;
  std::size_t next_gap_ = 0;
  std::int64_t bytes_left_;
  std::int64_t position_ = 0;
  std::vector<std::byte> buffer_;
};

}  // namespace

std::unique_ptr<SampleSource> binary_samples(ByteSource bytes, Datatype type, std::vector<ByteGap> gaps,
                                             std::int64_t trailing_bytes) {
  return std::make_unique<BinarySamples>(std::move(bytes), type, std::move(gaps), trailing_bytes);
}

}  // namespace nrphy
