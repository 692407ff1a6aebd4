#include "phy/coding/polar_kernel.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/polar_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// The eight paths of the list are the 16-bit lanes of one 128-bit block, and wider vectors hold several code bits.
// Paths are never copied. A subtree returns the shuffle that its forks applied to the lanes, and its parent applies
// that shuffle to the values that it reads next.
HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kPaths = PolarWorkspace::kPaths;
constexpr hn::Full128<std::uint16_t> kLanes;
using Lanes = hn::Vec<decltype(kLanes)>;
using Checkpoint = PolarWorkspace::Checkpoint;

HWY_INLINE Lanes all(unsigned value) { return hn::Set(kLanes, static_cast<std::uint16_t>(value)); }
HWY_INLINE Lanes lane_numbers() { return hn::Iota(kLanes, 0); }

/// The byte shuffle that fetches these lanes.
HWY_INLINE Lanes shuffle_from(Lanes sources) { return hn::Add(hn::Mul(sources, all(0x0202)), all(0x0100)); }
HWY_INLINE Lanes no_shuffle() { return shuffle_from(lane_numbers()); }

/// One stage of a sorting network, which pairs lane i with lane i ^ kPartner.
template <unsigned kPartner, bool kRising>
HWY_INLINE Lanes exchange(Lanes keys) {
  struct Stage {
    alignas(16) std::uint16_t partner[8];
    alignas(16) std::uint16_t takes_smaller[8];
  };
  static constexpr Stage kStage = [] {
    Stage stage{};
    for (unsigned lane = 0; lane < 8; ++lane) {
      stage.partner[lane] = (lane ^ kPartner) * 0x0202 + 0x0100;
      stage.takes_smaller[lane] = (lane < (lane ^ kPartner)) == kRising ? 0xffff : 0;
    }
    return stage;
  }();
  const Lanes other = hn::TableLookupBytes(keys, hn::Load(kLanes, kStage.partner));
  return hn::IfVecThenElse(hn::Load(kLanes, kStage.takes_smaller), hn::Min(keys, other), hn::Max(keys, other));
}

template <bool kRising, unsigned... kPartners>
HWY_INLINE Lanes network(Lanes keys) {
  ((keys = exchange<kPartners, kRising>(keys)), ...);
  return keys;
}

template <bool kRising>
HWY_INLINE Lanes sorted(Lanes keys) {
  return network<kRising, 1, 3, 1, 7, 2, 1>(keys);
}

/// The eight smallest of sixteen keys, sorted.
HWY_INLINE Lanes smallest_half(Lanes a, Lanes b) {
  return network<true, 4, 2, 1>(hn::Min(sorted<true>(a), sorted<false>(b)));
}

/// A sort key: 12 bits of metric above a 4-bit label.
HWY_INLINE Lanes keys_of(Lanes metrics, Lanes best, Lanes labels) {
  return hn::Or(hn::ShiftLeft<4>(hn::Min(hn::Sub(metrics, best), all(PolarDecoder::kMaxMetric))), labels);
}

/// Adds halves until each of kPaths paths has one lane.
template <typename D>
HWY_INLINE auto folded(D /*d*/, hn::Vec<D> v) {
  if constexpr (hn::MaxLanes(D()) == kPaths) {
    return v;
  } else {
    const hn::Half<D> half;
    return folded(half, hn::SaturatedAdd(hn::LowerHalf(half, v), hn::UpperHalf(half, v)));
  }
}

/// Successive cancellation with a list.
class TreeWalk {
 public:
  TreeWalk(const PolarCode& code, KnownBits known, PolarWorkspace& workspace)
      : tree_(code.tree().data()),
        leaf_(code.leaves().data()),
        has_parity_checks_(std::ssize(code.leaves()) > code.message_bits()),
        known_(known),
        workspace_(workspace) {}

  template <std::size_t kSize = kMaxPolarLength>
  void run(std::size_t length) {
    if constexpr (kSize > kMinPolarLength) {
      if (length < kSize) return run<kSize / 2>(length);
    }
    std::int16_t* const root = soft<kSize>();
    const hn::Full128<std::int16_t> d;
    for (std::size_t n = 0; n < kSize; ++n) hn::Store(hn::Set(d, workspace_.channel[n]), d, root + kPaths * n);
    visit<kSize>(1, workspace_.hard.data(), true);
    finish();
  }

 private:
  template <std::size_t kSize>
  using Tag = hn::CappedTag<std::int16_t, kSize * kPaths>;

  template <std::size_t kSize>
  std::int16_t* soft() {
    return workspace_.soft.data() + kSize * kPaths;
  }

  /// Repeats one value of each path across a vector.
  template <typename D>
  static HWY_INLINE hn::Vec<D> spread(D d, Lanes lanes) {
    if constexpr (hn::MaxLanes(D()) == kPaths) {
      return hn::BitCast(d, lanes);
    } else {
      const auto half = spread(hn::Half<D>(), lanes);
      return hn::Combine(d, half, half);
    }
  }

  template <typename V>
  static HWY_INLINE V shuffled(V values, V shuffle) {
    return hn::TableLookupBytes(values, shuffle);
  }

  /// Decodes a subtree into `hard`. Nothing reads the decisions of a node that `ends_code`.
  template <std::size_t kSize>
  HWY_INLINE Lanes visit(std::size_t node, std::int16_t* hard, bool ends_code) {
    if constexpr (kSize > 1) {
      if (tree_[node] == PolarCode::Node::kMixed) return visit_children<kSize / 2>(node, hard, ends_code);
    }
    Lanes shuffle = no_shuffle();
    Lanes decision = hn::Zero(kLanes);
    if (tree_[node] == PolarCode::Node::kRepetition) {
      decision = decide(cost<kSize, 0>(), cost<kSize, 1>(), shuffle);
    } else if (forked_) {
      metrics_ = hn::SaturatedAdd(metrics_, cost<kSize, 0>());
    }
    const Tag<kSize> d;
    const auto decisions = spread(d, decision);
    for (std::size_t i = 0; i < kSize * kPaths; i += hn::Lanes(d)) hn::Store(decisions, d, hard + i);
    return shuffle;
  }

  template <std::size_t kHalf>
  Lanes visit_children(std::size_t node, std::int16_t* hard, bool ends_code) {
    constexpr std::size_t kCount = kHalf * kPaths;
    const Tag<kHalf> d;
    const std::int16_t* const parent = soft<2 * kHalf>();
    std::int16_t* const child = soft<kHalf>();

    // While there is one path, what a frozen subtree costs cannot change any ranking.
    if (forked_ || tree_[2 * node] != PolarCode::Node::kFrozen) {
      for (std::size_t i = 0; i < kCount; i += hn::Lanes(d)) {
        const auto a = hn::Load(d, parent + i);
        const auto b = hn::Load(d, parent + kCount + i);
        hn::Store(hn::Max(hn::Min(a, b), hn::SaturatedSub(hn::Zero(d), hn::Max(a, b))), d, child + i);
      }
    }
    const Lanes left = visit<kHalf>(2 * node, hard, false);
    if (tree_[2 * node + 1] == PolarCode::Node::kUnread) return left;

    const auto after_left = spread(d, left);
    for (std::size_t i = 0; i < kCount; i += hn::Lanes(d)) {
      const auto a = shuffled(hn::Load(d, parent + i), after_left);
      const auto b = shuffled(hn::Load(d, parent + kCount + i), after_left);
      const auto sign = hn::Load(d, hard + i);
      hn::Store(hn::SaturatedAdd(b, hn::SaturatedSub(hn::Xor(a, sign), sign)), d, child + i);
    }
    const Lanes right = visit<kHalf>(2 * node + 1, hard + kCount, ends_code);

    const auto after_right = spread(d, right);
    for (std::size_t i = 0; i < kCount && !ends_code; i += hn::Lanes(d)) {
      hn::Store(hn::Xor(shuffled(hn::Load(d, hard + i), after_right), hn::Load(d, hard + kCount + i)), d, hard + i);
    }
    return shuffled(left, right);
  }

  /// The total magnitude of the node's soft bits that disagree with kBit. Under min-sum this equals the sum of the
  /// penalties of deciding its leaves one by one.
  template <std::size_t kSize, unsigned kBit>
  HWY_INLINE Lanes cost() {
    const Tag<kSize> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    auto total = hn::Zero(du);
    for (std::size_t i = 0; i < kSize * kPaths; i += hn::Lanes(d)) {
      const auto value = hn::Load(d, soft<kSize>() + i);
      const auto against = kBit == 1 ? value : hn::SaturatedSub(hn::Zero(d), value);
      total = hn::SaturatedAdd(total, hn::BitCast(du, hn::Max(against, hn::Zero(d))));
    }
    return folded(du, total);
  }

  /// Decides the next leaf. Returns 0xffff in the lanes that took a 1.
  HWY_INLINE Lanes decide(Lanes cost_of_0, Lanes cost_of_1, Lanes& shuffle) {
    const PolarCode::Leaf leaf = *leaf_++;
    const bool is_check = leaf.message_bit == PolarCode::Leaf::kParityCheck;
    Lanes decision;
    if (is_check || (!known_.mask.empty() && bit_at(known_.mask, leaf.message_bit) != 0)) {
      const auto is_one = is_check ? hn::TestBit(parities_, all(1U << leaf.parity_class()))
                                   : hn::Eq(all(bit_at(known_.values, leaf.message_bit)), all(1));
      decision = hn::VecFromMask(kLanes, is_one);
      if (forked_) metrics_ = hn::SaturatedAdd(metrics_, hn::IfThenElse(is_one, cost_of_1, cost_of_0));
    } else {
      decision = fork(hn::SaturatedAdd(metrics_, cost_of_0), hn::SaturatedAdd(metrics_, cost_of_1), shuffle);
    }
    if (!is_check) record(leaf, decision);
    return decision;
  }

  HWY_INLINE Lanes fork(Lanes with_0, Lanes with_1, Lanes& shuffle) {
    const Lanes best = hn::MinOfLanes(kLanes, hn::Min(with_0, with_1));
    const Lanes survivors =
        smallest_half(keys_of(with_0, best, lane_numbers()), keys_of(with_1, best, hn::Or(lane_numbers(), all(8))));
    shuffle = shuffle_from(hn::And(survivors, all(7)));
    metrics_ = hn::ShiftRight<4>(survivors);
    recent_bits_ = shuffled(recent_bits_, shuffle);
    origin_ = shuffled(origin_, shuffle);
    if (has_parity_checks_) parities_ = shuffled(parities_, shuffle);
    forked_ = true;
    return hn::VecFromMask(kLanes, hn::TestBit(survivors, all(8)));
  }

  HWY_INLINE void record(PolarCode::Leaf leaf, Lanes decision) {
    if (has_parity_checks_) parities_ = hn::Xor(parities_, hn::And(decision, all(1U << leaf.parity_class())));
    recent_bits_ = hn::OrAnd(recent_bits_, decision, all(1U << (decided_ % Checkpoint::kBits)));
    if (++decided_ % Checkpoint::kBits == 0) save_checkpoint();
  }

  HWY_INLINE void save_checkpoint() {
    Checkpoint& checkpoint = workspace_.checkpoints[(decided_ - 1) / Checkpoint::kBits];
    hn::StoreU(recent_bits_, kLanes, checkpoint.bits.data());
    hn::StoreU(origin_, kLanes, checkpoint.origin.data());
    recent_bits_ = hn::Zero(kLanes);
    origin_ = lane_numbers();
  }

  void finish() {
    // A message that ends on a checkpoint has no fork after it, so its lanes are already final.
    if (decided_ % Checkpoint::kBits != 0) save_checkpoint();
    const Lanes ranking = sorted<true>(keys_of(metrics_, hn::MinOfLanes(kLanes, metrics_), lane_numbers()));
    hn::StoreU(hn::And(ranking, all(7)), kLanes, workspace_.lanes.data());
    hn::StoreU(hn::ShiftRight<4>(ranking), kLanes, workspace_.metrics.data());
  }

  /// Lanes 1 to 7 start as copies of lane 0 that lose against every real path.
  Lanes metrics_ = hn::IfThenZeroElse(hn::FirstN(kLanes, 1), all(0xffff));
  Lanes recent_bits_ = hn::Zero(kLanes);
  Lanes origin_ = lane_numbers();
  Lanes parities_ = hn::Zero(kLanes);
  const PolarCode::Node* tree_;
  const PolarCode::Leaf* leaf_;
  unsigned decided_ = 0;
  bool forked_ = false;
  bool has_parity_checks_;
  KnownBits known_;
  PolarWorkspace& workspace_;
};

/// Undoes rate matching: repeats add up, punctured bits stay zero and shortened ones are certain.
void recover(const PolarCode& code, const Llr* llrs, std::int16_t* channel) {
  constexpr int kCertain = std::numeric_limits<std::int16_t>::max();
  std::fill_n(channel, code.length(), 0);
  for (const PolarCode::Run& run : code.shortened_runs()) std::fill_n(channel + run.first, run.count, kCertain);
  const hn::CappedTag<std::int16_t, 16> d;
  const hn::Rebind<Llr, decltype(d)> narrow;
  for (const PolarCode::Run& run : code.sent_runs()) {
    std::int16_t* const sums = channel + run.first;
    // After the uplink's interleaver nearly every run is one bit.
    if (run.count == 1) {
      *sums = static_cast<std::int16_t>(std::clamp(*sums + *llrs++, -kCertain, kCertain));
      continue;
    }
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= run.count; i += hn::Lanes(d)) {
      hn::StoreU(hn::SaturatedAdd(hn::LoadU(d, sums + i), hn::PromoteTo(d, hn::LoadU(narrow, llrs + i))), d, sums + i);
    }
    for (; i < run.count; ++i) sums[i] = static_cast<std::int16_t>(std::clamp(sums[i] + llrs[i], -kCertain, kCertain));
    llrs += run.count;
  }
}

void polar_kernel(const PolarCode& code, const Llr* llrs, const PolarOptions& options, PolarWorkspace& workspace) {
  if (code.is_rate_matched()) {
    recover(code, llrs, workspace.channel.data());
  } else {
    std::copy_n(llrs, code.length(), workspace.channel.begin());
  }
  if (options.list == PolarList::kOne) {
    walk_single_path(code, options.known, workspace);
  } else {
    TreeWalk(code, options.known, workspace).run(code.length());
  }
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(polar_kernel);

void run_polar_kernel(const PolarCode& code, std::span<const Llr> llrs, const PolarOptions& options,
                      PolarWorkspace& workspace) noexcept {
  assert(std::ssize(llrs) == code.coded_bits());
  HWY_DYNAMIC_DISPATCH(polar_kernel)(code, llrs.data(), options, workspace);
}

}  // namespace nrphy
#endif
