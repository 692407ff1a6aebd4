#include "phy/broadcast/speed_meter.hpp"

#include <utility>

namespace nrphy::broadcast {
namespace {

constexpr double kSpeedMemorySeconds = 0.7;
/// J0(2x) / J0(x) falls steadily up to here.
constexpr double kLargestAngle = 2.3;

double angle_for_ratio(double ratio) noexcept {
  double angle = kLargestAngle / 2;
  for (int halving = 2; halving < 16; ++halving)
    angle += std::copysign(std::ldexp(kLargestAngle, -halving), j0(2 * angle) / j0(angle) - ratio);
  return angle;
}

}  // namespace

void SpeedMeter::begin_frame(double frame_seconds, double interval) noexcept {
  if (std::exchange(interval_, interval) != interval) forget();
  const double kept = std::exp(-frame_seconds / kSpeedMemorySeconds);
  for (Sums& sums : lags_) sums = {kept * sums.once, kept * sums.twice, kept * sums.power, kept * sums.terms};
  begin_segment();
}

void SpeedMeter::add(std::span<const Sample> pilots) noexcept {
  const auto row = [&](int back) { return &history_[(count_ - back) % kKept * kPilots]; };
  const int used = std::min<int>(kPilots, std::ssize(pilots));
  for (int i = 0; i < used; ++i) row(0)[i] = pilots[i * pilots.size() / used];

  for (int level = 0; level < kLags && 2 << level <= count_; ++level) {
    const Sample* const newest = row(0);
    const Sample* const middle = row(1 << level);
    const Sample* const oldest = row(2 << level);
    Sample once;
    Sample twice;
    float power = 0;
    for (int i = 0; i < used; ++i) {
      once += newest[i] * std::conj(middle[i]) + middle[i] * std::conj(oldest[i]);
      twice += newest[i] * std::conj(oldest[i]);
      power += std::norm(middle[i]);
    }
    if (!std::isfinite(std::abs(once) + std::abs(twice) + power)) break;
    Sums& sums = lags_[level];
    sums = {sums.once + std::complex<double>(once) / 2.0, sums.twice + std::complex<double>(twice), sums.power + power,
            sums.terms + used};
  }
  ++count_;
}

std::optional<double> SpeedMeter::doppler_hz() const noexcept {
  const auto ratio_at = [&](int level) {
    const Sums& sums = lags_[level];
    return std::real(sums.twice * std::conj(sums.once * sums.once)) / std::pow(std::abs(sums.once), 3);
  };
  // A silent partition has no likeness at all.
  if (!(std::abs(lags_[0].once) * std::sqrt(lags_[0].terms) > 4 * lags_[0].power)) return std::nullopt;

  // The frequency error has been taken out, so a negative likeness is past J0's first zero.
  if (lags_[0].once.real() < 0) return kLargestAngle / (kTwoPi * interval_);

  // The lag grows until the ratio has clearly fallen, or too few instants are left.
  int level = 0;
  while (level + 1 < kLags && ratio_at(level) >= 0.75 && 3 * lags_[level + 1].terms > lags_[0].terms) ++level;
  return angle_for_ratio(ratio_at(level)) / (kTwoPi * std::ldexp(interval_, level));
}

}  // namespace nrphy::broadcast
