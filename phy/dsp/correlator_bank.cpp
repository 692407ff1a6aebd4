#include "phy/dsp/correlator_bank.hpp"

#include <algorithm>
#include <cassert>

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

HWY_INLINE Vector in_every_lane(std::uint32_t twice) {
  return hn::BitCast(kTag, hn::Set(hn::Repartition<std::uint32_t, decltype(kTag)>(), twice));
}

/// Every lane times one number, of which 32768 is 1.
HWY_INLINE Complex times(Complex x, const std::uint32_t* factor) {
  const Vector real = in_every_lane(factor[0]);
  const Vector imag = in_every_lane(factor[1]);
  return {hn::Sub(hn::MulFixedPoint15(x.real, real), hn::MulFixedPoint15(x.imag, imag)),
          hn::Add(hn::MulFixedPoint15(x.real, imag), hn::MulFixedPoint15(x.imag, real))};
}

using Four = std::array<Complex, 4>;

/// An inverse transform of four points.
HWY_INLINE Four butterfly(Complex a, Complex b, Complex c, Complex d) {
  const Complex even_sum = {hn::Add(a.real, c.real), hn::Add(a.imag, c.imag)};
  const Complex even_rest = {hn::Sub(a.real, c.real), hn::Sub(a.imag, c.imag)};
  const Complex odd_sum = {hn::Add(b.real, d.real), hn::Add(b.imag, d.imag)};
  const Complex odd_rest = {hn::Sub(b.real, d.real), hn::Sub(b.imag, d.imag)};
  return {{{hn::Add(even_sum.real, odd_sum.real), hn::Add(even_sum.imag, odd_sum.imag)},
           {hn::Sub(even_rest.real, odd_rest.imag), hn::Add(even_rest.imag, odd_rest.real)},
           {hn::Sub(even_sum.real, odd_sum.real), hn::Sub(even_sum.imag, odd_sum.imag)},
           {hn::Add(even_rest.real, odd_rest.imag), hn::Sub(even_rest.imag, odd_rest.real)}}};
}

HWY_INLINE void store(const Four& values, std::int16_t* out, int step) {
  for (int i = 0; i < 4; ++i) {
    hn::Store(values[i].real, kTag, out + i * step);
    hn::Store(values[i].imag, kTag, out + i * step + kLanes);
  }
}

/// From point k of each of four transforms, that point of each quarter of one of kPoints. It halves, which keeps the
/// mean power.
template <int kPoints>
HWY_INLINE Four join(const std::int16_t* quarters, const std::uint32_t* twiddles, std::ptrdiff_t k) {
  const auto at = [&](int i) HWY_ATTR { return load(quarters + 2 * kLanes * (kPoints / 4 * i + k)); };
  const auto turned = [&](int i) HWY_ATTR { return times(at(i), twiddles + 2 * kSize / kPoints * k * i); };
  const Vector half = hn::Set(kTag, 1 << 14);
  return butterfly({hn::MulFixedPoint15(at(0).real, half), hn::MulFixedPoint15(at(0).imag, half)}, turned(1), turned(2),
                   turned(3));
}

template <int kPoints>
void transform_quarters(const std::uint32_t* spectrum, const std::int16_t* replicas, const std::uint32_t* twiddles,
                        std::int16_t* out);

/// Decimation in time, depth first so that most of it stays in the first cache. It takes every (kSize / kPoints)th bin
/// from `spectrum` on, times the replicas.
template <int kPoints>
HWY_INLINE void transform(const std::uint32_t* spectrum, const std::int16_t* replicas, const std::uint32_t* twiddles,
                          std::int16_t* out) {
  constexpr int kQuarter = 2 * kLanes * kPoints / 4;
  if constexpr (kPoints == 4) {
    const auto product = [&](int i) HWY_ATTR {
      return times(load(replicas + 2 * kReplicas * i, kReplicas), spectrum + 2 * kSize / kPoints * i);
    };
    store(butterfly(product(0), product(1), product(2), product(3)), out, kQuarter);
  } else {
    transform_quarters<kPoints>(spectrum, replicas, twiddles, out);
    for (std::ptrdiff_t k = 0; k < kPoints / 4; ++k)
      store(join<kPoints>(out, twiddles, k), out + 2 * kLanes * k, kQuarter);
  }
}

template <int kPoints>
void transform_quarters(const std::uint32_t* spectrum, const std::int16_t* replicas, const std::uint32_t* twiddles,
                        std::int16_t* out) {
  for (int i = 0; i < 4; ++i)
    transform<kPoints / 4>(spectrum + 2 * kSize / kPoints * i, replicas + 2 * kReplicas * kPoints / 4 * i, twiddles,
                           out + 2 * kLanes * kPoints / 4 * i);
}

/// Point k of each quarter, where it is above its limit.
HWY_NOINLINE void keep_high(CorrelatorBank::Tables& tables, int k, int first_replica, int replicas) {
  HWY_ALIGN std::int16_t values[4][2 * kLanes];
  store(join<kSize>(tables.quarters.data(), tables.twiddle_factors.data(), k), &values[0][0], 2 * kLanes);
  for (int quarter = 0; quarter < 4; ++quarter) {
    const int time = kSize / 4 * quarter + k;
    const auto limit = static_cast<float>(tables.limits[time / CorrelatorBank::kStretch] >> 16);
    for (int lane = 0; lane < std::min(kLanes, replicas - first_replica); ++lane) {
      const float power = std::norm(Sample(values[quarter][lane], values[quarter][kLanes + lane]));
      if (power > limit * limit && tables.high.size() < tables.high.capacity())
        tables.high.push_back({time, first_replica + lane, power});
    }
  }
}

/// Rounds the parts of each bin, and holds them twice.
void make_factors(const Sample* bins, std::uint32_t* factors) {
  constexpr hn::ScalableTag<float> kFloats;
  constexpr hn::ScalableTag<std::uint32_t> kWords;
  for (std::size_t i = 0; i < 2 * kSize; i += hn::Lanes(kFloats)) {
    const auto high = hn::ShiftLeft<16>(
        hn::BitCast(kWords, hn::NearestInt(hn::Load(kFloats, reinterpret_cast<const float*>(bins) + i))));
    hn::Store(hn::Or(high, hn::ShiftRight<16>(high)), kWords, factors + i);
  }
}

void correlator_kernel(CorrelatorBank::Tables& tables, const Sample* bins, int replicas) {
  make_factors(bins, tables.spectrum_factors.data());
  const std::uint32_t* const twiddles = tables.twiddle_factors.data();
  std::int16_t* const quarters = tables.quarters.data();
  for (int first = 0; first < replicas; first += kLanes) {
    transform_quarters<kSize>(tables.spectrum_factors.data(), &tables.replicas[first], twiddles, quarters);
    const auto is_used = hn::FirstN(kTag, replicas - first);
    for (unsigned k = 0; k < kSize / 4; ++k) {
      const Four values = join<kSize>(quarters, twiddles, k);
      const auto excess = [&](int quarter) HWY_ATTR {
        // The larger part and half the smaller are at least the magnitude, and at most 12% more.
        const Vector real = hn::Abs(values[quarter].real);
        const Vector imag = hn::Abs(values[quarter].imag);
        const Vector size = hn::SaturatedAdd(hn::Max(real, imag), hn::ShiftRight<1>(hn::Min(real, imag)));
        return hn::Sub(size, in_every_lane(tables.limits[(kSize / 4 * quarter + k) / CorrelatorBank::kStretch]));
      };
      const Vector most = hn::Max(hn::Max(excess(0), excess(1)), hn::Max(excess(2), excess(3)));
      if (HWY_UNLIKELY(!hn::AllFalse(kTag, hn::And(hn::Gt(most, hn::Zero(kTag)), is_used))))
        keep_high(tables, static_cast<int>(k), first, replicas);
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

std::uint32_t twice(int value) { return static_cast<std::uint16_t>(value) * 0x10001U; }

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
    tables_.twiddle_factors[2 * bin] = twice(fixed(twiddle.real()));
    tables_.twiddle_factors[2 * bin + 1] = twice(fixed(twiddle.imag()));
  }
  tables_.limits.fill(twice(32767));
  tables_.high.reserve(4 * kSize);
  peaks_.reserve(tables_.high.capacity());
}

std::span<const CorrelatorBank::Peak> CorrelatorBank::find_peaks(std::span<const Sample> signal, int replicas,
                                                                 std::span<const float> limits) noexcept {
  assert(std::ssize(limits) * kStretch >= timings_);
  signal = signal.first(std::min<std::size_t>(signal.size(), kSize));
  // No correlation exceeds the root of the signal's energy, and no bin is more than 32 times that.
  const auto root_energy = static_cast<float>(std::sqrt(measure_level(signal).energy));
  const float input_gain =
      kLargestValue / std::max(kTransformGain * replica_gain_, std::sqrt(float{kSize})) / root_energy;
  if (!std::isnormal(input_gain)) return {};

  if (signal.size() < kSize) {
    copy_samples(signal, forward_.input());
    std::ranges::fill(forward_.input().subspan(signal.size()), Sample{});
    signal = forward_.input();
  }
  const float gain = input_gain * replica_gain_ * kTransformGain;
  const int stretches = (timings_ + kStretch - 1) / kStretch;
  for (int i = 0; i < stretches; ++i)
    tables_.limits[i] = twice(static_cast<int>(std::min(32767.0F, std::max(kLeastLimit, gain * std::sqrt(limits[i])))));

  std::vector<Peak>& high = tables_.high;
  high.clear();
  HWY_DYNAMIC_DISPATCH(correlator_kernel)(tables_, forward_.run(signal, input_gain).data(), replicas);
  std::erase_if(high, [&](const Peak& peak) { return peak.time >= timings_; });

  const auto place = [](const Peak& peak) { return 2 * kSize * peak.replica + peak.time; };
  std::ranges::sort(high, {}, place);
  peaks_.clear();
  for (auto peak = high.begin(); peak != high.end(); ++peak) {
    if (peak != high.begin() && place(peak[-1]) == place(*peak) - 1 && peak[-1].power > peak->power) continue;
    if (peak + 1 != high.end() && place(peak[1]) == place(*peak) + 1 && peak[1].power >= peak->power) continue;
    peaks_.push_back({peak->time, peak->replica, peak->power / gain / gain});
  }
  return peaks_;
}

}  // namespace nrphy
#endif
