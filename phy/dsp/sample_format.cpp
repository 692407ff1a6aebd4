#include "phy/dsp/sample_format.hpp"

#include <cassert>
#include <type_traits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/sample_format.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kMany;
constexpr hn::CappedTag<float, 1> kOne;

template <typename D, typename T>
std::size_t pack_step(D d, const float* in, float full_scale, T* out) {
  const auto limit = hn::Set(d, std::is_integral_v<T> ? full_scale - 1 : full_scale);
  const auto scaled = hn::Mul(hn::LoadU(d, in), hn::Set(d, full_scale));
  const auto clamped = hn::Min(hn::Max(scaled, hn::Neg(limit)), limit);
  if constexpr (std::is_integral_v<T>) {
    const hn::Rebind<T, D> narrow;
    hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(clamped)), narrow, out);
  } else {
    hn::StoreU(clamped, d, out);
  }
  return hn::CountTrue(d, hn::Gt(hn::Abs(scaled), limit));
}

template <typename T>
std::size_t pack_as(const float* in, std::size_t count, float full_scale, std::byte* bytes) {
  auto* const out = reinterpret_cast<T*>(bytes);
  std::size_t clipped = 0;
  std::size_t n = 0;
  for (; n + hn::Lanes(kMany) <= count; n += hn::Lanes(kMany)) clipped += pack_step(kMany, in + n, full_scale, out + n);
  for (; n < count; ++n) clipped += pack_step(kOne, in + n, full_scale, out + n);
  return clipped;
}

/// The compiler vectorises this loop for each target.
template <typename T>
void unpack_as(const std::byte* bytes, std::size_t count, float full_scale, float* HWY_RESTRICT out) {
  const auto* const in = reinterpret_cast<const T*>(bytes);
  const float gain = 1 / full_scale;
  for (std::size_t n = 0; n < count; ++n) out[n] = gain * static_cast<float>(in[n]);
}

std::size_t pack_kernel(const float* in, std::size_t count, SampleFormat format, std::byte* out) {
  if (format.type == SampleFormat::Type::kInt16) return pack_as<std::int16_t>(in, count, format.full_scale, out);
  if (format.type == SampleFormat::Type::kInt8) return pack_as<std::int8_t>(in, count, format.full_scale, out);
  return pack_as<float>(in, count, format.full_scale, out);
}

void unpack_kernel(const std::byte* in, std::size_t count, SampleFormat format, float* out) {
  if (format.type == SampleFormat::Type::kInt16) return unpack_as<std::int16_t>(in, count, format.full_scale, out);
  if (format.type == SampleFormat::Type::kInt8) return unpack_as<std::int8_t>(in, count, format.full_scale, out);
  return unpack_as<float>(in, count, format.full_scale, out);
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(pack_kernel);
HWY_EXPORT(unpack_kernel);

std::size_t pack_samples(std::span<const Sample> in, SampleFormat format, std::span<std::byte> out) noexcept {
  assert(out.size() >= in.size() * format.bytes_per_sample());
  return HWY_DYNAMIC_DISPATCH(pack_kernel)(reinterpret_cast<const float*>(in.data()), 2 * in.size(), format,
                                           out.data());
}

void unpack_samples(std::span<const std::byte> in, SampleFormat format, std::span<Sample> out) noexcept {
  assert(in.size() >= out.size() * format.bytes_per_sample());
  HWY_DYNAMIC_DISPATCH(unpack_kernel)(in.data(), 2 * out.size(), format, reinterpret_cast<float*>(out.data()));
}

}  // namespace nrphy
#endif
