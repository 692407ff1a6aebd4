// Successive cancellation with one path. Long nodes are vectors; the shortest stay in ordinary registers.

#include <algorithm>
#include <bit>
#include <numeric>
#include <tuple>
#include <utility>

#include "phy/coding/polar_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/polar_single_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// `kIsPlain` if there are neither known bits nor parity checks.
template <bool kIsPlain>
class SingleWalk {
 public:
  SingleWalk(const PolarCode& code, KnownBits known, PolarWorkspace& workspace)
      : tree_(code.tree().data()), leaf_(code.leaves().data()), known_(known), workspace_(workspace) {}

  template <std::size_t kSize = kMaxPolarLength>
  void run(std::size_t length) {
    if constexpr (kSize > kMinPolarLength) {
      if (length < kSize) return run<kSize / 2>(length);
    }
    visit<kSize>(1, workspace_.channel.data(), workspace_.hard.data(), true);
    if (decided_ % kBits != 0) save_checkpoint();
    workspace_.lanes[0] = workspace_.metrics[0] = 0;
  }

 private:
  using Node = PolarCode::Node;
  static constexpr std::size_t kShortest = 8;
  static constexpr unsigned kBits = PolarWorkspace::Checkpoint::kBits;

  /// Decodes a subtree into `hard`, as 0 or -1. Nothing reads the decisions of a node that `ends_code`.
  template <std::size_t kSize>
  HWY_INLINE void visit(std::size_t node, const std::int16_t* soft, std::int16_t* hard, bool ends_code) {
    if (tree_[node] == Node::kMixed) return visit_children<kSize / 2>(node, soft, hard, ends_code);
    const int decision = tree_[node] == Node::kRepetition ? decide(std::accumulate(soft, soft + kSize, 0)) : 0;
    const hn::CappedTag<std::int16_t, kSize> d;
    for (std::size_t i = 0; i < kSize; i += hn::Lanes(d))
      hn::Store(hn::Set(d, static_cast<std::int16_t>(decision)), d, hard + i);
  }

  template <std::size_t kHalf>
  HWY_NOINLINE void visit_children(std::size_t node, const std::int16_t* soft, std::int16_t* hard, bool ends_code) {
    if constexpr (2 * kHalf == kShortest) {
      if (kIsPlain && takes_signs(node, soft, hard)) return;
      std::array<int, kShortest> values;
      std::copy_n(soft, kShortest, values.begin());
      const std::array<int, kShortest> decisions = descend(node, values);
      unsigned bits = 0;
      for (std::size_t i = 0; i < kShortest; ++i) bits |= decisions[i] & (1 << i);
      const hn::Full128<std::int16_t> d;
      alignas(16) constexpr std::int16_t kPlaces[] = {1, 2, 4, 8, 16, 32, 64, 128};
      hn::Store(hn::VecFromMask(d, hn::TestBit(hn::Set(d, static_cast<std::int16_t>(bits)), hn::Load(d, kPlaces))), d,
                hard);
    } else {
      const hn::CappedTag<std::int16_t, kHalf> d;
      std::int16_t* const child = workspace_.soft.data() + kHalf;
      for (std::size_t i = 0; i < kHalf && tree_[2 * node] != Node::kFrozen; i += hn::Lanes(d)) {
        const auto a = hn::Load(d, soft + i);
        const auto b = hn::Load(d, soft + kHalf + i);
        hn::Store(hn::Max(hn::Min(a, b), hn::SaturatedSub(hn::Zero(d), hn::Max(a, b))), d, child + i);
      }
      visit<kHalf>(2 * node, child, hard, false);
      if (tree_[2 * node + 1] == Node::kUnread) return;

      for (std::size_t i = 0; i < kHalf; i += hn::Lanes(d)) {
        const auto sign = hn::Load(d, hard + i);
        const auto signed_first = hn::SaturatedSub(hn::Xor(hn::Load(d, soft + i), sign), sign);
        hn::Store(hn::SaturatedAdd(hn::Load(d, soft + kHalf + i), signed_first), d, child + i);
      }
      visit<kHalf>(2 * node + 1, child, hard + kHalf, ends_code);
      for (std::size_t i = 0; i < kHalf && !ends_code; i += hn::Lanes(d))
        hn::Store(hn::Xor(hn::Load(d, hard + i), hn::Load(d, hard + kHalf + i)), d, hard + i);
    }
  }

  /// If the signs of a shortest node's soft bits are a code word already, cancellation would only arrive at them.
  HWY_INLINE bool takes_signs(std::size_t node, const std::int16_t* soft, std::int16_t* hard) {
    const hn::Full128<std::int16_t> d;
    const hn::Rebind<std::uint8_t, decltype(d)> bytes;
    const auto bits_of = [](auto tag, auto mask) HWY_ATTR {
      std::uint8_t bits[8];
      hn::StoreMaskBits(tag, mask, bits);
      return unsigned{bits[0]};
    };
    const auto leaves = hn::LoadU(bytes, reinterpret_cast<const std::uint8_t*>(tree_ + kShortest * node));
    const unsigned free = bits_of(bytes, hn::Eq(leaves, hn::Set(bytes, static_cast<std::uint8_t>(Node::kRepetition))));
    // In a node of a low rate they seldom are.
    if (std::popcount(free) < 4) return false;

    const auto values = hn::Load(d, soft);
    unsigned message = bits_of(d, hn::Lt(values, hn::Zero(d)));
    message ^= (message >> 1) & 0x55;
    message ^= (message >> 2) & 0x33;
    message ^= message >> 4;
    if ((message & ~free) != 0 || !hn::AllFalse(d, hn::Eq(values, hn::Zero(d)))) return false;
    for (unsigned rest = free; rest != 0; rest &= rest - 1)
      decide(-static_cast<int>((message >> std::countr_zero(rest)) & 1U));
    hn::Store(hn::BroadcastSignBit(values), d, hard);
    return true;
  }

  /// The same two steps, on values.
  template <std::size_t kSize>
  HWY_INLINE std::array<int, kSize> descend(std::size_t node, const std::array<int, kSize>& soft) {
    std::array<int, kSize> hard{};
    if constexpr (kSize > 1) {
      if (tree_[node] == Node::kMixed) {
        constexpr std::size_t kHalf = kSize / 2;
        std::array<int, kHalf> child;
        for (std::size_t i = 0; i < kHalf; ++i)
          child[i] = std::max(std::min(soft[i], soft[kHalf + i]), -std::max(soft[i], soft[kHalf + i]));
        const std::array<int, kHalf> left = descend(2 * node, child);
        for (std::size_t i = 0; i < kHalf; ++i) child[i] = soft[kHalf + i] + (soft[i] ^ left[i]) - left[i];
        const std::array<int, kHalf> right = descend(2 * node + 1, child);
        for (std::size_t i = 0; i < kHalf; ++i)
          std::tie(hard[i], hard[kHalf + i]) = std::pair(left[i] ^ right[i], right[i]);
        return hard;
      }
    }
    if (tree_[node] == Node::kRepetition) hard.fill(decide(std::accumulate(soft.begin(), soft.end(), 0)));
    return hard;
  }

  /// Decides the next leaf, as 0 or -1.
  HWY_INLINE int decide(int soft) {
    unsigned bit = soft < 0 ? 1 : 0;
    if constexpr (!kIsPlain) {
      const PolarCode::Leaf leaf = *leaf_++;
      if (leaf.message_bit == PolarCode::Leaf::kParityCheck)
        return -static_cast<int>((parities_ >> leaf.parity_class()) & 1U);
      if (!known_.mask.empty() && bit_at(known_.mask, leaf.message_bit) != 0)
        bit = bit_at(known_.values, leaf.message_bit);
      parities_ ^= bit << leaf.parity_class();
    }
    recent_ |= bit << decided_ % kBits;
    if (++decided_ % kBits == 0) save_checkpoint();
    return -static_cast<int>(bit);
  }

  HWY_INLINE void save_checkpoint() {
    PolarWorkspace::Checkpoint& checkpoint = workspace_.checkpoints[(decided_ - 1) / kBits];
    checkpoint.bits[0] = static_cast<std::uint16_t>(std::exchange(recent_, 0));
    checkpoint.origin[0] = 0;
  }

  const Node* tree_;
  const PolarCode::Leaf* leaf_;
  KnownBits known_;
  PolarWorkspace& workspace_;
  unsigned decided_ = 0;
  unsigned recent_ = 0;
  unsigned parities_ = 0;
};

void single_path_kernel(const PolarCode& code, KnownBits known, PolarWorkspace& workspace) {
  if (known.mask.empty() && std::ssize(code.leaves()) == code.message_bits()) {
    SingleWalk<true>(code, known, workspace).run(code.length());
  } else {
    SingleWalk<false>(code, known, workspace).run(code.length());
  }
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(single_path_kernel);

void walk_single_path(const PolarCode& code, KnownBits known, PolarWorkspace& workspace) noexcept {
  HWY_DYNAMIC_DISPATCH(single_path_kernel)(code, known, workspace);
}

}  // namespace nrphy
#endif
