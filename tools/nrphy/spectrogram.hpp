#pragma once

#include <numbers>

#include "phy/dsp/fft.hpp"

namespace nrphy {

/// Power against time and frequency, for a stream of any length in a fixed space: when the columns run out, each two
/// become one.
class Spectrogram {
 public:
  static constexpr std::size_t kBins = 512;
  static constexpr std::size_t kMostColumns = 1024;
  /// From the lowest frequency up.
  using Column = std::array<double, kBins>;

  void add(std::span<const Sample> samples) {
    for (const Sample sample : samples) {
      fft_.input()[filled_] = window_[filled_] * sample;
      if (++filled_ == kBins) add_transform();
    }
  }

  /// All are full but the last. Each holds the sum of its transforms.
  std::span<const Column> columns() const noexcept { return columns_; }
  std::size_t transforms_in(std::size_t column) const noexcept {
    return std::min(per_column_, transforms_ - column * per_column_);
  }
  std::size_t samples_per_column() const noexcept { return per_column_ * kBins; }

 private:
  void add_transform() {
    filled_ = 0;
    if (transforms_ == kMostColumns * per_column_) {
      for (std::size_t i = 0; i < kMostColumns / 2; ++i)
        std::ranges::transform(columns_[2 * i], columns_[2 * i + 1], columns_[i].begin(), std::plus());
      columns_.resize(kMostColumns / 2);
      per_column_ *= 2;
    }
    if (transforms_++ % per_column_ == 0) columns_.emplace_back();
    const std::span<const Sample> bins = fft_.run();
    for (std::size_t k = 0; k < kBins; ++k)
      columns_.back()[k] += std::norm(std::complex<double>(bins[(k + kBins / 2) % kBins]));
  }

  /// Hann's, scaled so that a tone at full scale has a power of 1.
  static std::array<float, kBins> hann_window() {
    std::array<float, kBins> window;
    for (std::size_t n = 0; n < kBins; ++n)
      window[n] = static_cast<float>((1 - std::cos(kTwoPi * static_cast<double>(n) / kBins)) / kBins);
    return window;
  }

  Fft fft_{kBins, Fft::Direction::kForward};
  std::array<float, kBins> window_ = hann_window();
  std::size_t filled_ = 0;
  std::size_t transforms_ = 0;
  std::size_t per_column_ = 1;
  std::vector<Column> columns_;
};

}  // namespace nrphy
