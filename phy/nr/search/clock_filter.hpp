#pragma once

#include <cmath>

namespace nrphy {

/// A Kalman filter for how a cell's clock runs against ours: an offset and a drift. Times are in seconds.
class ClockFilter {
 public:
  /// Starts from one observation: at `cell_time` on the cell's clock, ours read `our_time`.
  ClockFilter(double cell_time, double our_time, double deviation) noexcept
      : cell_time_(cell_time), our_time_(our_time), offset_variance_(deviation * deviation) {}

  double our_time(double cell_time) const noexcept { return our_time_ + (cell_time - cell_time_) * (1 + drift_); }
  double cell_time(double our_time) const noexcept { return cell_time_ + (our_time - our_time_) / (1 + drift_); }

  /// The standard error of our_time(cell_time).
  double deviation(double cell_time) const noexcept { return std::sqrt(offset_variance_after(cell_time - cell_time_)); }

  /// How much faster our clock runs, as a ratio.
  double drift() const noexcept { return drift_; }
  double drift_deviation() const noexcept { return std::sqrt(drift_variance_); }

  void observe(double cell_time, double our_time_seen, double deviation) noexcept {
    const double elapsed = cell_time - cell_time_;
    const double offset_variance = offset_variance_after(elapsed);
    const double covariance = covariance_ + elapsed * drift_variance_;
    const double total = offset_variance + deviation * deviation;
    const double surprise = our_time_seen - our_time(cell_time);

    our_time_ = our_time(cell_time) + surprise * offset_variance / total;
    cell_time_ = cell_time;
    drift_ += surprise * covariance / total;
    drift_variance_ += std::abs(elapsed) * kDriftWander - covariance * covariance / total;
    covariance_ = covariance * (1 - offset_variance / total);
    offset_variance_ = offset_variance * (1 - offset_variance / total);
  }

 private:
  // Variances gained per second: paths move by 30 ns, and a free-running crystal by 0.2 ppm.
  static constexpr double kOffsetWander = 30e-9 * 30e-9;
  static constexpr double kDriftWander = 0.2e-6 * 0.2e-6;

  double offset_variance_after(double elapsed) const noexcept {
    return offset_variance_ + elapsed * (2 * covariance_ + elapsed * drift_variance_) +
           std::abs(elapsed) * kOffsetWander;
  }

  double cell_time_;
  double our_time_;
  double drift_ = 0;
  double offset_variance_;
  double covariance_ = 0;
  double drift_variance_ = 25e-6 * 25e-6;
};

}  // namespace nrphy
