#include "phy/dsp/noise.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/noise.cpp"
#include <hwy/foreach_target.h>
// Keep the order: the math functions build on highway.h.
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kFloats;
constexpr hn::RebindToUnsigned<decltype(kFloats)> kWords;
constexpr hn::RebindToSigned<decltype(kFloats)> kIntegers;
using Words = hn::Vec<decltype(kWords)>;

/// Samples that share one key.
constexpr std::size_t kStretch = 256;

/// The output function of SplitMix64.
std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// The finaliser of MurmurHash3.
Words mix(Words x) {
  x = hn::Mul(hn::Xor(x, hn::ShiftRight<16>(x)), hn::Set(kWords, 0x85ebca6b));
  x = hn::Mul(hn::Xor(x, hn::ShiftRight<13>(x)), hn::Set(kWords, 0xc2b2ae35));
  return hn::Xor(x, hn::ShiftRight<16>(x));
}

/// Uniform on (0, 1].
auto uniform(Words random) {
  const auto whole = hn::ConvertTo(kFloats, hn::BitCast(kIntegers, hn::ShiftRight<1>(random)));
  return hn::MulAdd(whole, hn::Set(kFloats, 0x1p-31F), hn::Set(kFloats, 0x1p-32F));
}

/// Box-Muller.
void generate(std::uint64_t key, float power, Sample* out) {
  for (std::size_t n = 0; n < kStretch; n += hn::Lanes(kFloats)) {
    const Words counter = mix(hn::Iota(kWords, static_cast<std::uint32_t>(key + n)));
    const Words first = mix(hn::Xor(counter, hn::Set(kWords, static_cast<std::uint32_t>(key >> 32))));
    const Words second = mix(hn::Add(first, counter));
    const auto radius = hn::Sqrt(hn::Abs(hn::Mul(hn::Log(kFloats, uniform(first)), hn::Set(kFloats, power))));
    const auto angle = hn::Mul(uniform(second), hn::Set(kFloats, static_cast<float>(kTwoPi)));
    hn::StoreInterleaved2(hn::Mul(radius, hn::Cos(kFloats, angle)), hn::Mul(radius, hn::Sin(kFloats, angle)), kFloats,
                          reinterpret_cast<float*>(out + n));
  }
}

void add_noise_kernel(WhiteNoise noise, std::uint64_t time, std::span<Sample> samples) {
  Sample stretch[kStretch];
  while (!samples.empty()) {
    const std::size_t skip = time % kStretch;
    const std::size_t count = std::min(kStretch - skip, samples.size());
    generate(mix(mix(noise.seed + 1) + time / kStretch), static_cast<float>(noise.power), stretch);
    for (std::size_t n = 0; n < count; ++n) samples[n] += stretch[skip + n];
    samples = samples.subspan(count);
    time += count;
  }
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(add_noise_kernel);

void WhiteNoise::add(SampleTime time, std::span<Sample> samples) const noexcept {
  HWY_DYNAMIC_DISPATCH(add_noise_kernel)(*this, static_cast<std::uint64_t>(time), samples);
}

}  // namespace nrphy
#endif
