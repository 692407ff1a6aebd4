// The SIMD half of qam.hpp.

#include <algorithm>
#include <cassert>
#include <cstring>

#include "phy/dsp/qam.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/qam_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kFloats;
constexpr std::size_t kLanes = hn::MaxLanes(kFloats);
/// Symbols that are demapped at once.
constexpr std::size_t kBatch = 32;

/// Each pair of bits folds the I and Q axes once more, which gives the distance to that pair's nearest threshold.
template <int kPairs>
void demap_batch(const Sample* received, const Sample* channel, float noise_power, Llr* llrs) {
  const hn::Rebind<Llr, decltype(kFloats)> bytes;
  const float level = qam_level(2 * kPairs);
  const auto gain = hn::Set(kFloats, 4 * level * kLlrUnit / noise_power);
  const auto conjugate = hn::OddEven(hn::Set(kFloats, -0.0F), hn::Zero(kFloats));
  const auto limit = hn::Set(kFloats, 127);
  Llr planes[kPairs][2 * kBatch];
  for (std::size_t n = 0; n < 2 * kBatch; n += kLanes) {
    const auto y = hn::LoadU(kFloats, reinterpret_cast<const float*>(received) + n);
    const auto h = hn::LoadU(kFloats, reinterpret_cast<const float*>(channel) + n);
    const auto weight = hn::Mul(h, gain);
    const auto squares = hn::Mul(h, weight);
    auto threshold = hn::Mul(hn::Add(squares, hn::Reverse2(kFloats, squares)), hn::Set(kFloats, level * (1 << kPairs)));
    auto value =
        hn::MulAdd(hn::DupEven(weight), y, hn::Mul(hn::DupOdd(weight), hn::Xor(hn::Reverse2(kFloats, y), conjugate)));
    for (int pair = 0; pair < kPairs; ++pair) {
      const auto clamped = hn::Clamp(hn::IfThenZeroElse(hn::IsNaN(value), value), hn::Neg(limit), limit);
      hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(clamped)), bytes, planes[pair] + n);
      threshold = hn::Mul(threshold, hn::Set(kFloats, 0.5F));
      value = hn::Sub(threshold, hn::Abs(value));
    }
  }
  for (std::size_t n = 0; n < kBatch; ++n) {
    for (int pair = 0; pair < kPairs; ++pair) std::memcpy(llrs + 2 * (n * kPairs + pair), planes[pair] + 2 * n, 2);
  }
}

template <int kPairs>
void demap_all(const Sample* received, const Sample* channel, std::size_t count, float noise_power, Llr* llrs) {
  for (; count >= kBatch; count -= kBatch, received += kBatch, channel += kBatch, llrs += 2 * kPairs * kBatch)
    demap_batch<kPairs>(received, channel, noise_power, llrs);
  if (count == 0) return;
  Sample last_received[kBatch];
  Sample last_channel[kBatch];
  Llr last_llrs[2 * kPairs * kBatch];
  std::copy_n(received, count, last_received);
  std::copy_n(channel, count, last_channel);
  demap_batch<kPairs>(last_received, last_channel, noise_power, last_llrs);
  std::copy_n(last_llrs, 2 * kPairs * count, llrs);
}

void demap_kernel(const Sample* received, const Sample* channel, std::size_t count, float noise_power, int bits,
                  Llr* llrs) {
  constexpr std::array kDemappers = {demap_all<1>, demap_all<2>, demap_all<3>, demap_all<4>};
  kDemappers[bits / 2 - 1](received, channel, count, noise_power, llrs);
}

void descramble_kernel(std::span<Llr> llrs, ConstBitSpan sequence) {
  const hn::ScalableTag<Llr> bytes;
  const std::size_t lanes = hn::Lanes(bytes);
  std::size_t n = 0;
  for (; n + lanes <= llrs.size(); n += lanes) {
    const Word flips = read_bits(sequence, n, lanes);
    const auto values = hn::LoadU(bytes, &llrs[n]);
    const auto mask = hn::LoadMaskBits(bytes, reinterpret_cast<const std::uint8_t*>(&flips));
    hn::StoreU(hn::IfThenElse(mask, hn::Neg(values), values), bytes, &llrs[n]);
  }
  for (; n < llrs.size(); ++n) {
    const int flip = -static_cast<int>(bit_at(sequence, n));
    llrs[n] = static_cast<Llr>((llrs[n] ^ flip) - flip);
  }
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(demap_kernel);
HWY_EXPORT(descramble_kernel);

void demap_qam(std::span<const Sample> received, std::span<const Sample> channel, float noise_power,
               int modulation_bits, std::span<Llr> llrs) noexcept {
  assert(is_modulation_order(modulation_bits) && channel.size() >= received.size());
  assert(llrs.size() >= received.size() * modulation_bits);
  HWY_DYNAMIC_DISPATCH(demap_kernel)
  (received.data(), channel.data(), received.size(), noise_power, modulation_bits, llrs.data());
}

void descramble(std::span<Llr> llrs, ConstBitSpan sequence) noexcept {
  HWY_DYNAMIC_DISPATCH(descramble_kernel)(llrs, sequence);
}

}  // namespace nrphy
#endif
