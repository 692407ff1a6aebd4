#include "phy/dsp/correlator_bank.hpp"

#include <algorithm>
#include <cassert>

#include "phy/dsp/sample_format.hpp"
#include "phy/dsp/vector_ops.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/correlator_bank.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int kSize = CorrelatorBank::kSize;
constexpr int kReplicas = CorrelatorBank::kMaxReplicas;
constexpr hn::CappedTag<std::int16_t, kReplicas> kTag;
constexpr int kLanes = hn::MaxLanes(kTag);
using Vector = hn::Vec<decltype(kTag)>;

struct Complex {
  Vector real;
  Vector imag;
};

HWY_INLINE Complex load(const std::int16_t* from, int imag_offset = kLanes) {
  return {hn::Load(kTag, from), hn::Load(kTag, from + imag_offset)};
}

HWY_INLINE void store(Vector real, Vector imag, std::int16_t* to) {
  hn::Store(real, kTag, to);
  hn::Store(imag, kTag, to + kLanes);
}

/// Every lane times one number, of which 32768 is 1.
HWY_INLINE Complex times(Complex x, const std::int16_t* factor) {
  const Vector real = hn::Set(kTag, factor[0]);
  const Vector imag = hn::Set(kTag, factor[1]);
  return {hn::Sub(hn::MulFixedPoint15(x.real, real), hn::MulFixedPoint15(x.imag, imag)),
          hn::Add(hn::MulFixedPoint15(x.real, imag), hn::MulFixedPoint15(x.imag, real))};
}

/// An inverse transform of four points, which lie `step` apart in the output.
HWY_INLINE void butterfly(Complex a, Complex b, Complex c, Complex d, std::int16_t* out, int step) {
  const Complex even_sum = {hn::Add(a.real, c.real), hn::Add(a.imag, c.imag)};
  const Complex even_rest = {hn::Sub(a.real, c.real), hn::Sub(a.imag, c.imag)};
  const Complex odd_sum = {hn::Add(b.real, d.real), hn::Add(b.imag, d.imag)};
  const Complex odd_rest = {hn::Sub(b.real, d.real), hn::Sub(b.imag, d.imag)};
  store(hn::Add(even_sum.real, odd_sum.real), hn::Add(even_sum.imag, odd_sum.imag), out);
  store(hn::Sub(even_rest.real, odd_rest.imag), hn::Add(even_rest.imag, odd_rest.real), out + step);
  store(hn::Sub(even_sum.real, odd_sum.real), hn::Sub(even_sum.imag, odd_sum.imag), out + 2 * step);
  store(hn::Add(even_rest.real, odd_rest.imag), hn::Sub(even_rest.imag, odd_rest.real), out + 3 * step);
}

/// Decimation in time, depth first so that most of it stays in the first cache. It takes every (kSize / kPoints)th bin
/// from `spectrum` on, times the replicas. Each level above the first halves, which keeps the mean power.
template <int kPoints>
void transform(const std::int16_t* spectrum, const std::int16_t* replicas, const std::int16_t* twiddles,
               std::int16_t* out) {
  constexpr int kStride = 2 * kSize / kPoints;
  constexpr int kQuarter = 2 * kLanes * kPoints / 4;
  if constexpr (kPoints == 4) {
    const auto product = [&](int i) HWY_ATTR {
      return times(load(replicas + 2 * kReplicas * i, kReplicas), spectrum + kStride * i);
    };
    butterfly(product(0), product(1), product(2), product(3), out, kQuarter);
  } else {
    for (int i = 0; i < 4; ++i)
      transform<kPoints / 4>(spectrum + kStride * i, replicas + 2 * kReplicas * kPoints / 4 * i, twiddles,
                             out + kQuarter * i);
    const Vector half = hn::Set(kTag, 1 << 14);
    for (int k = 0; k < kPoints / 4; ++k, out += 2 * kLanes) {
      const auto turned = [&](int i) HWY_ATTR { return times(load(out + kQuarter * i), twiddles + kStride * k * i); };
      const Complex first = load(out);
      butterfly({hn::MulFixedPoint15(first.real, half), hn::MulFixedPoint15(first.imag, half)}, turned(1), turned(2),
                turned(3), out, kQuarter);
    }
  }
}

HWY_NOINLINE void keep_peaks(CorrelatorBank::Tables& tables, int time, int timings, int first_replica, int lanes) {
  const float limit = tables.limits[time / CorrelatorBank::kStretch];
  for (int lane = 0; lane < lanes; ++lane) {
    const auto power_at = [&](int at) {
      const std::int16_t* const value = &tables.results[2 * kLanes * at + lane];
      return std::norm(Sample(value[0], value[kLanes]));
    };
    const float power = power_at(time);
    if (power > limit * limit && (time == 0 || power >= power_at(time - 1)) &&
        (time + 1 == timings || power > power_at(time + 1)) && tables.peaks.size() < tables.peaks.capacity())
      tables.peaks.push_back({time, first_replica + lane, power});
  }
}

void correlator_kernel(CorrelatorBank::Tables& tables, int replicas, int timings) {
  for (int first = 0; first < replicas; first += kLanes) {
    transform<kSize>(tables.spectrum.data(), &tables.replicas[first], tables.twiddles.data(), tables.results.data());
    const int lanes = std::min(kLanes, replicas - first);
    const auto is_used = hn::FirstN(kTag, lanes);
    const std::int16_t* result = tables.results.data();
    for (int time = 0; time < timings; ++time, result += 2 * kLanes) {
      // The larger part and half the smaller are at least the magnitude, and at most 12% more.
      const Vector real = hn::Abs(load(result).real);
      const Vector imag = hn::Abs(load(result).imag);
      const Vector size = hn::SaturatedAdd(hn::Max(real, imag), hn::ShiftRight<1>(hn::Min(real, imag)));
      const auto is_high =
          hn::Gt(size, hn::Set(kTag, tables.limits[static_cast<unsigned>(time) / CorrelatorBank::kStretch]));
      if (HWY_UNLIKELY(!hn::AllFalse(kTag, hn::And(is_high, is_used)))) keep_peaks(tables, time, timings, first, lanes);
    }
  }
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {
namespace {

/// Leaves room below 32768 for rounding.
constexpr float kLargestValue = 32000;
/// Rounding alone stays below this.
constexpr float kLeastLimit = 20;
/// Of the transform: its size, and four halvings.
constexpr float kTransformGain = CorrelatorBank::kSize / 16.0F;

int digits_reversed(int bin) {
  int place = 0;
  for (int size = 1; size < CorrelatorBank::kSize; size *= 4, bin /= 4) place = 4 * place + bin % 4;
  return place;
}

}  // namespace

HWY_EXPORT(correlator_kernel);

CorrelatorBank::CorrelatorBank(std::span<const Samples> replicas)
    : timings_(kSize - static_cast<int>(replicas[0].size()) + 1) {
  assert(replicas.size() <= kMaxReplicas && timings_ > 0);
  std::vector<Samples> spectra;
  float largest = 0;
  for (const Samples& replica : replicas) {
    std::ranges::copy(replica, forward_.input().begin());
    const std::span<const Sample> bins = forward_.run();
    spectra.emplace_back(bins.begin(), bins.end());
    largest = std::max(largest, measure_level(bins).peak);
  }
  replica_gain_ = kLargestValue / 32768 / largest;

  const auto fixed = [](float value) { return static_cast<std::int16_t>(std::lround(32768 * value)); };
  for (int bin = 0; bin < kSize; ++bin) {
    std::int16_t* const row = &tables_.replicas[2 * kMaxReplicas * digits_reversed(bin)];
    for (std::size_t i = 0; i < spectra.size(); ++i) {
      row[i] = fixed(replica_gain_ * spectra[i][bin].real());
      row[kMaxReplicas + i] = fixed(-replica_gain_ * spectra[i][bin].imag());
    }
    const Sample twiddle = 0.5F * phasor(1.0 * bin / kSize);
    tables_.twiddles[2 * bin] = fixed(twiddle.real());
    tables_.twiddles[2 * bin + 1] = fixed(twiddle.imag());
  }
  tables_.peaks.reserve(kSize);
}

std::span<const CorrelatorBank::Peak> CorrelatorBank::find_peaks(std::span<const Sample> signal, int replicas,
                                                                 std::span<const float> limits) noexcept {
  assert(std::ssize(limits) * kStretch >= timings_);
  signal = signal.first(std::min<std::size_t>(signal.size(), kSize));
  // No correlation exceeds the root of the signal's energy, and no bin is more than 32 times that.
  const auto root_energy = static_cast<float>(std::sqrt(measure_level(signal).energy));
  const float input_gain =
      kLargestValue / std::max(kTransformGain * replica_gain_, std::sqrt(float{kSize})) / root_energy;
  tables_.peaks.clear();
  if (!std::isnormal(input_gain)) return {};

  scale(signal, input_gain / 32768, forward_.input());
  std::ranges::fill(forward_.input().subspan(signal.size()), Sample{});
  pack_samples(forward_.run(), {SampleFormat::Type::kInt16, 32768},
               std::as_writable_bytes(std::span(tables_.spectrum)));
  const float gain = input_gain * replica_gain_ * kTransformGain;
  for (int i = 0; i * kStretch < timings_; ++i)
    tables_.limits[i] =
        static_cast<std::int16_t>(std::min(32767.0F, std::max(kLeastLimit, gain * std::sqrt(limits[i]))));

  HWY_DYNAMIC_DISPATCH(correlator_kernel)(tables_, replicas, timings_);
  for (Peak& peak : tables_.peaks) peak.power = peak.power / gain / gain;
  return tables_.peaks;
}

}  // namespace nrphy
#endif
