#pragma once

#include "phy/coding/polar_cache.hpp"
#include "phy/coding/segment_plan.hpp"

namespace nrphy {

/// Codes and decodes by any plan that has no problem. Only construction allocates.
class SegmentedCodec {
 public:
  SegmentedCodec();

  void encode(const SegmentPlan& plan, ConstBitSpan payload, BitSpan coded) noexcept;

  /// Returns false if a CRC fails. All soft bits must have one scale.
  bool decode(const SegmentPlan& plan, std::span<const Llr> llrs, BitSpan payload) noexcept;

 private:
  /// Fillers, payload and shared CRC.
  using Message = Bits<SegmentPlan::kMaxPayloadBits + kWordBits>;

  /// One path of each leaf so far.
  struct Candidate {
    int metric;
    Word paths;  ///< four bits for each leaf
  };
  using Candidates = FixedVector<Candidate, kMaxJointCandidates* static_cast<int>(PolarList::kEight)>;

  BitSpan path(std::size_t leaf, Word index) noexcept;
  /// Adds a leaf's paths to the candidates, and keeps the best of those.
  void extend(const SegmentPlan& plan, std::size_t leaf, std::span<const Llr> llrs) noexcept;
  bool join(const SegmentPlan& plan, Candidate candidate, Message& message) noexcept;

  PolarCache codes_;
  PolarDecoder decoder_;
  std::vector<Word> paths_;
  Candidates candidates_;
};

}  // namespace nrphy
