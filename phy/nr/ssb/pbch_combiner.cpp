#include "phy/nr/ssb/pbch_combiner.hpp"

#include <algorithm>
#include <utility>

#include "phy/dsp/qam.hpp"

namespace nrphy {
namespace {

/// How many frames before `block` its cell and beam sent `earlier`, if they did so within 80 ms.
std::optional<int> age_of(const PbchCombiner::Block& earlier, const PbchCombiner::Block& block) noexcept {
  // 10 us: a clock that is 100 ppm off, and a path that comes and goes.
  constexpr double kTolerance = 1e-3;
  const double age = block.frames - earlier.frames;
  const bool is_repeat = !earlier.llrs.empty() && earlier.pci == block.pci && earlier.dmrs_index == block.dmrs_index &&
                         age > -0.5 && age < 7.5 && std::abs(age - std::round(age)) < kTolerance;
  return is_repeat ? std::optional(static_cast<int>(std::lround(age))) : std::nullopt;
}

}  // namespace

void PbchCombiner::keep(const Block& block) noexcept {
  // Another try at one transmission would add the same noise.
  if (std::ranges::any_of(blocks_, [&](const Block& other) { return age_of(other, block) == 0; })) return;
  blocks_[std::exchange(next_, (next_ + 1) % kKept)] = block;
}

std::optional<PbchCombiner::SoftBits> PbchCombiner::combined(const Block& block, int guess,
                                                             const BchCodec& codec) const noexcept {
  std::optional<SoftBits> sum;
  for (const Block& earlier : blocks_) {
    const int age = age_of(earlier, block).value_or(0);
    // Further back, higher bits would differ.
    if (age == 0 || age > guess) continue;
    PbchBits difference = codec.encode(block.pci, {{}, {guess}});
    std::ranges::transform(difference, codec.encode(block.pci, {{}, {guess - age}}), difference.begin(),
                           std::bit_xor());
    SoftBits addend = earlier.llrs;
    descramble(addend, difference);
    if (!sum) sum = block.llrs;
    std::ranges::transform(*sum, addend, sum->begin(),
                           [](Llr a, Llr b) { return static_cast<Llr>(std::clamp(a + b, -127, 127)); });
  }
  return sum;
}

}  // namespace nrphy
