#include "phy/coding/segment_plan.hpp"

#include <fmt/format.h>

#include "phy/coding/reed_muller.hpp"

namespace nrphy {
namespace {

constexpr int kMaxNrUciBits = 1706;
constexpr int kParityChecksPerLeaf = 10;

int bits_of(const Crc* crc) noexcept { return crc != nullptr ? static_cast<int>(crc->length()) : 0; }

const char* plan_standard(SegmentPlan& plan) noexcept {
  const auto [bits, coded_bits] = plan.size;
  if (bits < kMinReedMullerBits || bits > kMaxNrUciBits) return "standard UCI has 3 to 1706 bits";
  if (bits <= kMaxReedMullerBits) return reed_muller_problem(bits, coded_bits);
  const int count = (bits >= 360 && coded_bits >= 1088) || bits >= 1013 ? 2 : 1;
  plan.filler_bits = bits % count;
  for (int i = 0; i < count; ++i)
    plan.leaves.push_back(uplink_polar_parameters((bits + plan.filler_bits) / count, coded_bits / count));
  return nullptr;
}

const char* plan_power_of_two(const SegmentRules& rules, SegmentPlan& plan) noexcept {
  const auto [bits, coded_bits] = plan.size;
  if (!std::has_single_bit(static_cast<unsigned>(coded_bits)) || coded_bits < kMinPolarLength ||
      coded_bits > kMaxSegments * kMaxPolarLength)
    return "without rate matching, the bits sent are a power of two from 32 to 65536";
  if (coded_bits == kReedMullerLength && bits <= kMaxReedMullerBits) return reed_muller_problem(bits, coded_bits);
  const int length = std::min(coded_bits, kMaxPolarLength);
  const int count = coded_bits / length;
  plan.filler_bits = (count - bits % count) % count;
  const Crc* const crc = rules.segment_crc_bits == 24 ? &kCrc24A : (bits <= 19 ? &kCrc6 : &kCrc11);
  for (int i = 0; i < count; ++i) {
    plan.leaves.push_back({.message_bits = (bits + plan.filler_bits) / count + bits_of(crc),
                           .coded_bits = length,
                           .crc = crc,
                           .length = length,
                           .matching = RateMatching::kNone});
  }
  return nullptr;
}

/// Cuts blocks as the extended profile does.
class Splitter {
 public:
  Splitter(const SegmentRules& rules, SegmentPlan& plan) noexcept
      : rules_(rules),
        plan_(plan),
        rate_(rules.rate.value_or(plan.size)),
        thresholds_(split_thresholds(rules, rate_)) {}

  struct Block {
    int message_bits;
    int payload_bits;
    int coded_bits;
  };

  /// Returns false if there are too many leaves.
  bool add(Block block, int levels) noexcept {  // NOLINT(misc-no-recursion): it ends within kMaxSegments leaves.
    if (levels == 0 || block.coded_bits <= length_of(block) || !is_too_long(block) ||
        block.message_bits < rules_.pieces)
      return add_leaf(block);
    for (int i = 0; i < rules_.pieces; ++i) {
      const auto share = [&](int bits) { return bits / rules_.pieces + (i < bits % rules_.pieces ? 1 : 0); };
      if (!add({share(block.message_bits), share(block.payload_bits), share(block.coded_bits)}, levels - 1))
        return false;
    }
    return true;
  }

  bool add_leaf(Block block) noexcept {
    if (plan_.leaves.full()) return false;
    const int checks = rules_.has_parity_checks() ? kParityChecksPerLeaf : 0;
    plan_.leaves.push_back({.message_bits = block.message_bits + bits_of(rules_.segment_crc()),
                            .coded_bits = block.coded_bits,
                            .crc = rules_.segment_crc(),
                            .parity_bits = checks,
                            .min_weight_parity_bits = checks,
                            .length = length_of(block),
                            .matching = rules_.matching,
                            .checks_frozen_bits = checks > 0});
    return true;
  }

 private:
  int length_of(Block block) const noexcept {
    using enum SegmentRules::Length;
    const int above = static_cast<int>(std::bit_ceil(static_cast<unsigned>(block.coded_bits)));
    const double below = above / 2.0;
    const double own_rate = block.payload_bits / below;
    const int exponent = static_cast<int>(rules_.length) - static_cast<int>(kBudget);
    const bool takes_below =
        rules_.length >= kBudget
            ? own_rate < 1 && block.coded_bits <= below * (1 + rules_.length_limit * std::pow(1 - own_rate, exponent))
            : rules_.length == kRateLimit && own_rate <= rules_.length_limit;
    return std::clamp(takes_below ? above / 2 : above, kMinPolarLength, rules_.max_length);
  }

  bool is_too_long(Block block) const noexcept {
    using enum SegmentRules::Split;
    if (rules_.split >= kAlways) return rules_.split == kAlways;
    const bool by_message = block.message_bits > thresholds_.message_bits;
    const bool by_coded = block.coded_bits > thresholds_.coded_bits;
    const bool is_above_the_table = 5LL * rate_.bits > 2LL * rate_.coded_bits;
    if (is_above_the_table) return 4 * block.message_bits > 3 * rules_.max_length || (by_message && by_coded);
    if (rules_.split == kPayload) return block.payload_bits > thresholds_.payload_bits;
    return rules_.split == kMessage ? by_message : by_coded;
  }

  const SegmentRules& rules_;
  SegmentPlan& plan_;
  Ratio rate_;
  SplitThresholds thresholds_;
};

const char* plan_extended(const SegmentRules& rules, SegmentPlan& plan) noexcept {
  if (const char* const cause = rules.problem()) return cause;
  using enum SegmentRules::Family;
  plan.crc = rules.shared_crc();
  plan.candidates = rules.family == kSharedCrc || rules.family == kParityCheckAided ? rules.candidates : 1;
  plan.tests_all = rules.tests_all;

  Splitter splitter(rules, plan);
  Ratio left{plan.size.bits + bits_of(plan.crc), plan.size.coded_bits};
  if (rules.cuts.empty()) {
    return splitter.add({left.bits, plan.size.bits, left.coded_bits}, rules.levels)
               ? nullptr
               : "it would be cut into more than 16 segments";
  }
  for (const auto [bits, coded_bits] : rules.cuts) {
    if (bits < 1 || coded_bits < 1 || bits > left.bits || coded_bits > left.coded_bits) left = {-1, -1};
    if (left.bits < 0) break;
    left = {left.bits - bits, left.coded_bits - coded_bits};
    splitter.add_leaf({bits, bits, coded_bits});
  }
  return left == Ratio{} ? nullptr : "the cuts do not add up to the payload with its CRC, and to the bits sent";
}

const char* make_plan(const SegmentRules& rules, SegmentPlan& plan) noexcept {
  if (plan.size.bits < 1 || plan.size.bits > SegmentPlan::kMaxPayloadBits) return "a payload has 1 to 16000 bits";
  if (plan.size.coded_bits < plan.size.bits) return "fewer bits are sent than the payload has";
  if (plan.size.coded_bits > kMaxSegments * kMaxPolarCodedBits) return "at most 131072 bits are sent";
  if (rules.profile == SegmentRules::Profile::kExtended) return plan_extended(rules, plan);
  return rules.profile == SegmentRules::Profile::kNr ? plan_standard(plan) : plan_power_of_two(rules, plan);
}

}  // namespace

SegmentPlan::SegmentPlan(const SegmentRules& rules, Ratio block_size) noexcept : size(block_size), list(rules.list) {
  problem = make_plan(rules, *this);
  for (std::size_t i = 0; i < leaves.size() && problem == nullptr; ++i) {
    if (i == 0 || leaves[i] != leaves[i - 1]) problem = leaves[i].problem();
  }
}

int SegmentPlan::message_bits() const noexcept {
  int bits = leaves.empty() ? size.bits : -filler_bits;
  for (const PolarParameters& leaf : leaves) bits += leaf.message_bits;
  return bits;
}

std::string describe(const SegmentPlan& plan) {
  if (plan.leaves.empty()) return fmt::format("{} bits in {} (Reed-Muller)", plan.size.bits, plan.size.coded_bits);
  std::vector<std::string> parts;
  for (const PolarParameters& leaf : plan.leaves) {
    const int length = leaf.mother_length();
    const char* const fewer = leaf.is_shortened() ? "shortened" : "punctured";
    const char* const other = leaf.coded_bits > length ? "repeated" : "whole";
    parts.push_back(fmt::format("{} bits in {} (N = {}, {})", leaf.message_bits, leaf.coded_bits, length,
                                leaf.coded_bits < length ? fewer : other));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace nrphy
