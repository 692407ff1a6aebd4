// The SIMD half of crc.hpp.

#include "phy/coding/crc.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/crc_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

/// Where carry-less products would be emulated, the tables are faster, and it takes no words.
std::size_t fold_kernel([[maybe_unused]] ConstBitSpan words, [[maybe_unused]] const Word* factors,
                        [[maybe_unused]] Word* state) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::Full128<Word> d;
  const auto factor = hn::LoadU(d, factors);
  const auto onwards = [&](auto value, const Word* next) HWY_ATTR {
    return hn::Xor(hn::Xor(hn::CLMulLower(value, factor), hn::LoadU(d, next)), hn::CLMulUpper(value, factor));
  };
  auto low = hn::Xor(hn::LoadU(d, state), hn::LoadU(d, words.data()));
  auto high = hn::LoadU(d, &words[2]);
  std::size_t done = Crc::kFoldedWords;
  for (; done + Crc::kFoldedWords <= words.size(); done += Crc::kFoldedWords) {
    low = onwards(low, &words[done]);
    high = onwards(high, &words[done + 2]);
  }
  hn::StoreU(low, d, state);
  hn::StoreU(high, d, state + 2);
  return done;
#else
  return 0;
#endif
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(fold_kernel);

std::size_t Crc::fold(ConstBitSpan words, std::uint32_t& parity) const noexcept {
  std::array<Word, kFoldedWords> state = {parity};
  const std::size_t done = HWY_DYNAMIC_DISPATCH(fold_kernel)(words, fold_factors_.data(), state.data());
  if (done > 0) parity = of(state, kFoldedWords * kWordBits);
  return done;
}

}  // namespace nrphy
#endif
