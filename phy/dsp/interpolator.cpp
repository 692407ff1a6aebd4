#include "phy/dsp/interpolator.hpp"

#include <algorithm>
#include <cassert>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/interpolator.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// The sum of the samples in a vector.
template <typename D>
Sample sum_of_samples(D /*d*/, hn::Vec<D> v) {
  if constexpr (hn::MaxLanes(D()) == 2) {
    return {hn::GetLane(v), hn::ExtractLane(v, 1)};
  } else {
    const hn::Half<D> half;
    return sum_of_samples(half, hn::Add(hn::LowerHalf(half, v), hn::UpperHalf(half, v)));
  }
}

void interpolate_kernel(const float* taps, int reach, int phases, const Sample* in, double first, double step,
                        std::span<Sample> out) {
  const hn::ScalableTag<float> d;
  const std::size_t length = 4 * static_cast<std::size_t>(reach);
  for (std::size_t n = 0; n < out.size(); ++n) {
    const double position = first + step * static_cast<double>(n);
    const auto whole = static_cast<std::ptrdiff_t>(position);
    const auto phase = static_cast<std::ptrdiff_t>(std::rint((position - static_cast<double>(whole)) * phases));
    const float* const filter = taps + phase * length;
    const auto* const window = reinterpret_cast<const float*>(in + whole - reach + 1);
    auto sum = hn::Zero(d);
    for (std::size_t k = 0; k < length; k += hn::Lanes(d)) {
      sum = hn::MulAdd(hn::LoadU(d, window + k), hn::Load(d, filter + k), sum);
    }
    out[n] = sum_of_samples(d, sum);
  }
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {
namespace {

constexpr int kZeroCrossings = 16;
constexpr int kPhasesAtFullBandwidth = 256;

}  // namespace

HWY_EXPORT(interpolate_kernel);

double windowed_sinc(double x, double reach) noexcept {
  if (std::abs(x) >= reach) return 0;
  const double angle = std::numbers::pi * x;
  const double window = 0.42 + 0.5 * std::cos(angle / reach) + 0.08 * std::cos(2 * angle / reach);
  return std::abs(x) < 1e-9 ? window : window * std::sin(angle) / angle;
}

// A narrower filter has more taps but needs fewer phases, so one size of table serves all.
Interpolator::Interpolator() : taps_(2 * 4 * kZeroCrossings * kPhasesAtFullBandwidth) { set_bandwidth(1); }

void Interpolator::set_bandwidth(double bandwidth) noexcept {
  bandwidth = std::clamp(bandwidth, kNarrowestBandwidth, 1.0);
  reach_ = 4 * static_cast<int>(std::lround(kZeroCrossings / bandwidth / 4));
  phases_ = static_cast<int>(std::ceil(kPhasesAtFullBandwidth * bandwidth));
  std::size_t next = 0;
  for (int phase = 0; phase <= phases_; ++phase) {
    for (int k = 1 - reach_; k <= reach_; ++k, next += 2) {
      const double distance = k - static_cast<double>(phase) / phases_;
      taps_[next] = taps_[next + 1] =
          static_cast<float>(bandwidth * windowed_sinc(distance * bandwidth, reach_ * bandwidth));
    }
  }
}

void Interpolator::run(std::span<const Sample> in, double first, double step, std::span<Sample> out) const noexcept {
  assert(first >= reach_ - 1 && first + step * (static_cast<double>(out.size()) - 1) + reach_ < in.size());
  HWY_DYNAMIC_DISPATCH(interpolate_kernel)(taps_.data(), reach_, phases_, in.data(), first, step, out);
}

}  // namespace nrphy
#endif
