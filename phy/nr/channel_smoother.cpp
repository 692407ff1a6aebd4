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

int ChannelSmoother::best_width(std::span<const Sample> sums, std::span<const float> counts) const noexcept {
  double least_error = std::numeric_limits<double>::infinity();
  int best = 4 * size_;
  for (int width = best; width >= kNarrowestWidth; width = std::min(width, size_) / 2) {
    double error = 0;
    for (int k = 0; k < size_; ++k) {
      if (counts[k] <= 0) continue;
      const Total total = windowed(k, width);
      const Sample predicted = mean(total.sum - std::complex<double>(sums[k]), total.count - counts[k]);
      error += std::norm(sums[k] - counts[k] * predicted) / counts[k];
    }
    // The error has one valley; well past it, narrower windows only add noise.
    if (error > 1.03 * least_error) break;
    if (error < least_error) {
      least_error = error;
      best = width;
    }
  }
  return best;
}

void ChannelSmoother::estimate(std::span<const Sample> sums, std::span<const float> counts,
                               std::optional<int> width) noexcept {
  assert(sums.size() <= channel_.size() && counts.size() == sums.size());
  size_ = static_cast<int>(sums.size());
  slope_ = {};
  for (int k = 0; k < size_; ++k) {
    slope_ = {slope_.sum + std::complex<double>(sums[k]), slope_.count + counts[k]};
    ramps_[k + 1] = {ramps_[k].sum + slope_.sum, ramps_[k].count + slope_.count};
  }
  width_ = width ? *width : best_width(sums, counts);
  for (int k = 0; k < size_; ++k) {
    const Total total = windowed(k, width_);
    channel_[k] = mean(total.sum, total.count);
    predicted_[k] = mean(total.sum - std::complex<double>(sums[k]), total.count - counts[k]);
  }
}

}  // namespace nrphy
