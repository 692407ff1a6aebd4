#pragma once

#include <memory>
#include <span>

#include "phy/coding/polar_code.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy {

/// Message bits that the receiver knows beforehand: bit i of `values` holds where bit i of `mask` is set. Both are
/// empty, or cover the whole message.
struct KnownBits {
  ConstBitSpan mask;
  ConstBitSpan values;
};

enum class PolarList { kOne = 1, kEight = 8 };

struct PolarOptions {
  PolarList list = PolarList::kEight;
  std::uint32_t crc_mask = 0;
  KnownBits known{};
};

struct PolarWorkspace;

/// The SIMD min-sum list decoder, for any PolarCode. Only construction allocates. Soft bits with a mean magnitude of
/// 8 to 32 use its 16-bit arithmetic best.
class PolarDecoder {
 public:
  /// Path metrics are relative to the best path's, and saturate here.
  static constexpr int kMaxMetric = 4095;

  PolarDecoder();
  ~PolarDecoder();
  PolarDecoder(PolarDecoder&& other) noexcept;
  PolarDecoder& operator=(PolarDecoder&& other) noexcept;

  /// Finds the most likely message that passes the CRC, and writes its payload. `llrs` has code.coded_bits() entries.
  bool decode(const PolarCode& code, std::span<const Llr> llrs, BitSpan payload,
              const PolarOptions& options = {}) noexcept;

  /// Builds the list without judging it. Candidate 0 is the most likely.
  void list(const PolarCode& code, std::span<const Llr> llrs, const PolarOptions& options = {}) noexcept;

  /// How much less likely a candidate of the last list is than the first, in the unit of the soft bits.
  int metric(int candidate) const noexcept;

  /// A candidate of the last list: payload, then CRC.
  void message(const PolarCode& code, int candidate, BitSpan out) const noexcept;

 private:
  std::unique_ptr<PolarWorkspace> workspace_;
};

}  // namespace nrphy
