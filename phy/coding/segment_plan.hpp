#pragma once

#include <string>

#include "phy/coding/segment_rules.hpp"

namespace nrphy {

/// The codes that carry one payload. Making one is real-time safe.
struct SegmentPlan {
  static constexpr int kMaxPayloadBits = 16'000;

  SegmentPlan(const SegmentRules& rules, Ratio size) noexcept;

  /// Why the rules cannot carry these sizes, or null. The rest holds only if they can.
  const char* problem = nullptr;

  Ratio size;
  int filler_bits = 0;       ///< zeros before the payload
  const Crc* crc = nullptr;  ///< after the payload, before it is cut
  /// In the order of their bits. With none, it is the block code of reed_muller.hpp.
  FixedVector<PolarParameters, kMaxSegments> leaves;

  PolarList list;
  int candidates = 1;
  bool tests_all = false;

  /// Whether a decoder can tell that it has failed.
  bool is_checked() const noexcept { return crc != nullptr || (!leaves.empty() && leaves[0].crc != nullptr); }
  /// With all CRCs.
  int message_bits() const noexcept;
};

/// "209 bits in 1203 (N = 1024, repeated), ..."
std::string describe(const SegmentPlan& plan);

}  // namespace nrphy
