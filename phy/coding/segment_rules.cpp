#include "phy/coding/segment_rules.hpp"

#include <algorithm>
#include <utility>

namespace nrphy {
namespace {

constexpr int kRateUnit = 60;
using ThresholdRow = std::array<int, 5>;

/// The rates 1/12, 1/6, 1/4, 1/3 and 2/5.
constexpr ThresholdRow kThresholdRates = {5, 10, 15, 20, 24};

// For codes of up to 512 bits, and of up to 1024.
constexpr std::array<ThresholdRow, 2> kParityCheckThresholds = {{{210, 220, 220, 235, 270}, {360, 360, 380, 460, 510}}};
constexpr std::array<ThresholdRow, 2> kCrcAidedThresholds = {{{180, 190, 220, 255, 275}, {320, 360, 430, 490, 530}}};

const Crc* crc_of_length(int bits) noexcept {
  for (const Crc* const crc : {&kCrc6, &kCrc11, &kCrc16, &kCrc19, &kCrc24C}) {
    if (std::cmp_equal(crc->length(), bits)) return crc;
  }
  return nullptr;
}

}  // namespace

const Crc* SegmentRules::shared_crc() const noexcept {
  if (family == Family::kPlain || family == Family::kSegmentCrc) return nullptr;
  return crc_of_length(crc_bits.value_or(family == Family::kSharedCrc ? 19 : 16));
}

const Crc* SegmentRules::segment_crc() const noexcept {
  if (family < Family::kTwoLevelCrc) return nullptr;
  return crc_of_length(segment_crc_bits.value_or(family == Family::kTwoLevelCrc ? 6 : 11));
}

const char* SegmentRules::problem() const noexcept {
  if (max_length != 512 && max_length != 1024) return "the longest code has 512 or 1024 bits";
  if (pieces < 2 || pieces > kMaxSegments || levels < 1) return "a block is cut into 2 to 16 pieces, at least once";
  if (candidates < 1 || candidates > kMaxJointCandidates) return "the joint search has 1 to 64 candidates";
  if (crc_bits && shared_crc() == nullptr) return "the family has no shared CRC of that length";
  if (segment_crc_bits && segment_crc() == nullptr) return "the family has no CRC of that length for each segment";
  if (rate && (rate->bits < 1 || rate->coded_bits < rate->bits)) return "a rate is above 0, and at most 1";
  return nullptr;
}

SplitThresholds split_thresholds(const SegmentRules& rules, Ratio rate) noexcept {
  const bool is_plain = rules.family == SegmentRules::Family::kPlain;
  const bool is_aided = !is_plain && !rules.has_parity_checks();
  const ThresholdRow& row = (is_aided ? kCrcAidedThresholds : kParityCheckThresholds)[rules.max_length / 1024];

  // Whole numbers, so that both ends agree. The rate is place / (kRateUnit * scale).
  const std::int64_t scale = rate.coded_bits;
  const std::int64_t place =
      std::clamp(std::int64_t{kRateUnit} * rate.bits, kThresholdRates.front() * scale, kThresholdRates.back() * scale);
  std::size_t i = 0;
  while (place > kThresholdRates[i + 1] * scale) ++i;
  const std::int64_t width = (kThresholdRates[i + 1] - kThresholdRates[i]) * scale;
  const std::int64_t rise = (row[i + 1] - row[i]) * (place - kThresholdRates[i] * scale);
  const int message_bits = row[i] + static_cast<int>((2 * rise + width) / (2 * width));
  const int payload_bits = message_bits - (is_aided ? 19 : 16);
  return {is_plain ? payload_bits : message_bits, payload_bits,
          static_cast<int>((scale * kRateUnit * payload_bits + place - 1) / place)};
}

}  // namespace nrphy
