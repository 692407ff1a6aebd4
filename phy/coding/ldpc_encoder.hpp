#pragma once

#include "phy/coding/ldpc_code.hpp"
#include "phy/dsp/bits.hpp"

namespace nrphy {

/// Encodes any LdpcCode, on packed bits. Real-time safe.
class LdpcEncoder {
 public:
  /// `message` has code.message_bits(), with zeros for fillers. Writes the code word from its third column on, until
  /// it has at least `wanted` bits: rate matching at a high rate never reads the rest.
  void encode(LdpcCode code, ConstBitSpan message, int wanted, BitSpan coded) noexcept;

  /// A column twice in a row, so that any rotation of it is one read. The widest vector reads past its end.
  using Column = Bits<2 * kMaxLifting + 4 * kWordBits>;

 private:
  LdpcGraph graph_;
  std::array<Column, LdpcCode::kMaxCoreColumns> columns_{};
};

}  // namespace nrphy
