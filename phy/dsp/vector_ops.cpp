#include "phy/dsp/vector_ops.hpp"

#include <algorithm>
#include <cassert>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/vector_ops.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kFloats;
using Floats = hn::Vec<decltype(kFloats)>;
constexpr std::size_t kLanes = hn::MaxLanes(kFloats);
constexpr std::size_t kSamples = kLanes / 2;

Floats load(const Sample* from) { return hn::LoadU(kFloats, reinterpret_cast<const float*>(from)); }
void store(Floats value, Sample* to) { hn::StoreU(value, kFloats, reinterpret_cast<float*>(to)); }
Floats splat(Sample value) { return hn::OddEven(hn::Set(kFloats, value.imag()), hn::Set(kFloats, value.real())); }

Floats times_j(Floats value) { return hn::Xor(hn::Reverse2(kFloats, value), splat({-0.0F, 0.0F})); }
Floats product(Floats a, Floats b) { return hn::MulAdd(hn::DupEven(b), a, hn::Mul(hn::DupOdd(b), times_j(a))); }

/// |x|^2 of kLanes samples.
Floats powers_at(const Sample* from) {
  const Floats low = hn::Mul(load(from), load(from));
  const Floats high = hn::Mul(load(from + kSamples), load(from + kSamples));
  return hn::Add(hn::ConcatEven(kFloats, high, low), hn::ConcatOdd(kFloats, high, low));
}

void scale_kernel(const Sample* in, Sample gain, Sample* out, std::size_t count) {
  const Floats gains = splat(gain);
  std::size_t n = 0;
  for (; n + kSamples <= count; n += kSamples) store(product(load(in + n), gains), out + n);
  for (; n < count; ++n) out[n] = gain * in[n];
}

void add_scaled_kernel(const Sample* in, Sample gain, Sample* out, std::size_t count) {
  const Floats gains = splat(gain);
  std::size_t n = 0;
  for (; n + kSamples <= count; n += kSamples) store(hn::Add(load(out + n), product(load(in + n), gains)), out + n);
  for (; n < count; ++n) out[n] += gain * in[n];
}

void multiply_kernel(const Sample* a, const Sample* b, Sample* out, std::size_t count) {
  std::size_t n = 0;
  for (; n + kSamples <= count; n += kSamples) store(product(load(a + n), load(b + n)), out + n);
  for (; n < count; ++n) out[n] = a[n] * b[n];
}

void shift_frequency_kernel(const Sample* in, Oscillator oscillator, Sample* out, std::size_t count) {
  // One stretch of the sinusoid is tabulated, and turned to each stretch's start in double precision.
  constexpr std::size_t kStretch = 32;
  const std::complex<double> step = std::polar(1.0, kTwoPi * oscillator.frequency);
  std::complex<double> stretch_step = 1;
  Sample table[kStretch];
  for (Sample& entry : table) {
    entry = Sample(stretch_step);
    stretch_step *= step;
  }
  std::complex<double> start = std::polar(1.0, kTwoPi * (oscillator.phase - std::floor(oscillator.phase)));
  std::size_t n = 0;
  for (; n + kStretch <= count; n += kStretch, start *= stretch_step) {
    const Floats starts = splat(Sample(start));
    for (std::size_t i = 0; i < kStretch; i += kSamples) {
      store(product(load(in + n + i), product(load(table + i), starts)), out + n + i);
    }
  }
  for (; n < count; ++n) out[n] = in[n] * table[n % kStretch] * Sample(start);
}

void correlate_kernel(const Sample* in, std::span<const Sample> taps, Sample* out, std::size_t count) {
  constexpr std::size_t kUnroll = 4;
  std::size_t n = 0;
  for (; n + kUnroll * kSamples <= count; n += kUnroll * kSamples) {
    Floats by_real[kUnroll];
    Floats by_imag[kUnroll];
    for (std::size_t u = 0; u < kUnroll; ++u) by_real[u] = by_imag[u] = hn::Zero(kFloats);
    for (std::size_t k = 0; k < taps.size(); ++k) {
      for (std::size_t u = 0; u < kUnroll; ++u) {
        const Floats x = load(in + n + k + u * kSamples);
        by_real[u] = hn::MulAdd(x, hn::Set(kFloats, taps[k].real()), by_real[u]);
        by_imag[u] = hn::MulAdd(x, hn::Set(kFloats, taps[k].imag()), by_imag[u]);
      }
    }
    for (std::size_t u = 0; u < kUnroll; ++u) store(hn::Add(by_real[u], times_j(by_imag[u])), out + n + u * kSamples);
  }
  for (; n < count; ++n) {
    Sample sum;
    for (std::size_t k = 0; k < taps.size(); ++k) sum += taps[k] * in[n + k];
    out[n] = sum;
  }
}

void powers_kernel(const Sample* in, float* out, std::size_t count) {
  std::size_t n = 0;
  for (; n + kLanes <= count; n += kLanes) hn::StoreU(powers_at(in + n), kFloats, out + n);
  for (; n < count; ++n) out[n] = std::norm(in[n]);
}

void energies_of_eights_kernel(const Sample* in, float* out, std::size_t count) {
  const auto pair_sums = [](Floats low, Floats high) HWY_ATTR {
    return hn::Add(hn::ConcatEven(kFloats, high, low), hn::ConcatOdd(kFloats, high, low));
  };
  const auto fours_at = [&](const Sample* from) HWY_ATTR {
    return pair_sums(pair_sums(powers_at(from), powers_at(from + kLanes)),
                     pair_sums(powers_at(from + 2 * kLanes), powers_at(from + 3 * kLanes)));
  };
  std::size_t n = 0;
  for (; n + kLanes <= count; n += kLanes)
    hn::StoreU(pair_sums(fours_at(in + 8 * n), fours_at(in + 8 * n + 4 * kLanes)), kFloats, out + n);
  for (; n < count; ++n) {
    out[n] = 0;
    for (const Sample sample : std::span(in + 8 * n, 8)) out[n] += std::norm(sample);
  }
}

std::size_t spike_kernel(const Sample* in, std::size_t count) {
  std::size_t n = 0;
  for (; n + kSpikeRun <= count; n += kSpikeRun) {
    Floats energies = hn::Zero(kFloats);
    Floats peaks = energies;
    for (std::size_t i = n; i < n + kSpikeRun; i += 2 * kSamples) {
      const Floats low = hn::Mul(load(in + i), load(in + i));
      const Floats high = hn::Mul(load(in + i + kSamples), load(in + i + kSamples));
      energies = hn::Add(energies, hn::Add(low, high));
      peaks = hn::Max(peaks, hn::Max(low, high));
    }
    const Floats limit = hn::Mul(hn::SumOfLanes(kFloats, energies), hn::Set(kFloats, 10.0F / kSpikeRun));
    if (!hn::AllFalse(kFloats, hn::Gt(peaks, limit))) break;
  }
  return n;
}

Level measure_level_kernel(const float* parts, std::size_t count) {
  // Short sums keep the rounding error of single precision small.
  constexpr std::size_t kStretch = 1024;
  Level level;
  Floats peaks = hn::Zero(kFloats);
  std::size_t n = 0;
  while (n + kLanes <= count) {
    Floats energies = hn::Zero(kFloats);
    const std::size_t end = std::min(count, n + kStretch);
    // Four vectors at a time do not wait for each other.
    for (; n + 4 * kLanes <= end; n += 4 * kLanes) {
      const auto at = [&](std::size_t i) HWY_ATTR { return hn::Abs(hn::LoadU(kFloats, parts + n + i * kLanes)); };
      const Floats largest = hn::Max(hn::Max(at(0), at(1)), hn::Max(at(2), at(3)));
      if (!hn::AllFalse(kFloats, hn::Ge(largest, hn::Set(kFloats, kClipLevel)))) {
        for (std::size_t i = 0; i < 4; ++i)
          level.clipped += hn::CountTrue(kFloats, hn::Ge(at(i), hn::Set(kFloats, kClipLevel)));
      }
      peaks = hn::Max(peaks, largest);
      energies = hn::Add(energies, hn::Add(hn::MulAdd(at(0), at(0), hn::Mul(at(1), at(1))),
                                           hn::MulAdd(at(2), at(2), hn::Mul(at(3), at(3)))));
    }
    for (; n + kLanes <= end; n += kLanes) {
      const Floats magnitudes = hn::Abs(hn::LoadU(kFloats, parts + n));
      energies = hn::MulAdd(magnitudes, magnitudes, energies);
      peaks = hn::Max(peaks, magnitudes);
      level.clipped += hn::CountTrue(kFloats, hn::Ge(magnitudes, hn::Set(kFloats, kClipLevel)));
    }
    level.energy += hn::GetLane(hn::SumOfLanes(kFloats, energies));
  }
  level.peak = hn::GetLane(hn::MaxOfLanes(kFloats, peaks));
  for (; n < count; ++n) {
    level.energy += parts[n] * parts[n];
    level.peak = std::max(level.peak, std::abs(parts[n]));
    level.clipped += std::abs(parts[n]) >= kClipLevel ? 1 : 0;
  }
  return level;
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(scale_kernel);
HWY_EXPORT(add_scaled_kernel);
HWY_EXPORT(multiply_kernel);
HWY_EXPORT(shift_frequency_kernel);
HWY_EXPORT(correlate_kernel);
HWY_EXPORT(powers_kernel);
HWY_EXPORT(energies_of_eights_kernel);
HWY_EXPORT(spike_kernel);
HWY_EXPORT(measure_level_kernel);

void scale(std::span<const Sample> in, Sample gain, std::span<Sample> out) noexcept {
  assert(out.size() >= in.size());
  HWY_DYNAMIC_DISPATCH(scale_kernel)(in.data(), gain, out.data(), in.size());
}

void add_scaled(std::span<const Sample> in, Sample gain, std::span<Sample> out) noexcept {
  assert(out.size() >= in.size());
  HWY_DYNAMIC_DISPATCH(add_scaled_kernel)(in.data(), gain, out.data(), in.size());
}

void multiply(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> out) noexcept {
  assert(b.size() >= a.size() && out.size() >= a.size());
  HWY_DYNAMIC_DISPATCH(multiply_kernel)(a.data(), b.data(), out.data(), a.size());
}

void shift_frequency(std::span<const Sample> in, Oscillator oscillator, std::span<Sample> out) noexcept {
  assert(out.size() >= in.size());
  HWY_DYNAMIC_DISPATCH(shift_frequency_kernel)(in.data(), oscillator, out.data(), in.size());
}

void correlate(std::span<const Sample> in, std::span<const Sample> taps, std::span<Sample> out) noexcept {
  assert(in.size() + 1 >= out.size() + taps.size());
  HWY_DYNAMIC_DISPATCH(correlate_kernel)(in.data(), taps, out.data(), out.size());
}

void powers(std::span<const Sample> in, std::span<float> out) noexcept {
  assert(out.size() >= in.size());
  HWY_DYNAMIC_DISPATCH(powers_kernel)(in.data(), out.data(), in.size());
}

void energies_of_eights(std::span<const Sample> in, std::span<float> out) noexcept {
  assert(out.size() >= in.size() / 8);
  HWY_DYNAMIC_DISPATCH(energies_of_eights_kernel)(in.data(), out.data(), in.size() / 8);
}

std::span<const Sample> skip_to_spike(std::span<const Sample> in) noexcept {
  return in.subspan(HWY_DYNAMIC_DISPATCH(spike_kernel)(in.data(), in.size()));
}

Level measure_level(std::span<const Sample> in) noexcept {
  return HWY_DYNAMIC_DISPATCH(measure_level_kernel)(reinterpret_cast<const float*>(in.data()), 2 * in.size());
}

}  // namespace nrphy
#endif
