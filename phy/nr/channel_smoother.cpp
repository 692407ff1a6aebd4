#include "phy/nr/channel_smoother.hpp"

#include <algorithm>
#include <cassert>
#include <limits>

namespace nrphy {
namespace {

constexpr int kNarrowestWidth = 3;

Sample mean(std::complex<double> sum, double count) noexcept {
  return count > 1e-6 ? Sample(sum * (1 / count)) : Sample{};
}

}  // namespace

ChannelSmoother::ChannelSmoother(std::size_t max_subcarriers)
    : ramps_(max_subcarriers + 1), channel_(max_subcarriers), predicted_(max_subcarriers) {}

ChannelSmoother::Total ChannelSmoother::windowed(int subcarrier, int width) const noexcept {
  const Total& centre = ramps_[subcarrier];
  const Total& low = ramps_[std::max(subcarrier - width, 0)];
  const Total& high = ramps_[std::min(subcarrier + width, size_)];
  const double beyond = std::max(subcarrier + width - size_, 0);
  const double scale = 1.0 / width;
  return {scale * (high.sum + beyond * slope_.sum - 2.0 * centre.sum + low.sum),
          scale * (high.count + beyond * slope_.count - 2 * centre.count + low.count)};
}

void ChannelSmoother::estimate(std::span<const Sample> sums, std::span<const float> counts) noexcept {
  assert(sums.size() <= channel_.size() && counts.size() == sums.size());
  size_ = static_cast<int>(sums.size());
  slope_ = {};
  for (int k = 0; k < size_; ++k) {
    slope_ = {slope_.sum + std::complex<double>(sums[k]), slope_.count + counts[k]};
    ramps_[k + 1] = {ramps_[k].sum + slope_.sum, ramps_[k].count + slope_.count};
  }
  const auto without_own = [&](Total total, int k) {
    return mean(total.sum - std::complex<double>(sums[k]), total.count - counts[k]);
  };

  double least_error = std::numeric_limits<double>::infinity();
  width_ = 4 * size_;
  for (int width = width_; width >= kNarrowestWidth; width = std::min(width, size_) / 2) {
    double error = 0;
    for (int k = 0; k < size_; ++k) {
      if (counts[k] > 0) error += std::norm(sums[k] - counts[k] * without_own(windowed(k, width), k)) / counts[k];
    }
    // The error has one valley; well past it, narrower windows only add noise.
    if (error > 1.03 * least_error) break;
    if (error < least_error) {
      least_error = error;
      width_ = width;
    }
  }
  for (int k = 0; k < size_; ++k) {
    const Total total = windowed(k, width_);
    channel_[k] = mean(total.sum, total.count);
    predicted_[k] = without_own(total, k);
  }
}

}  // namespace nrphy
