#pragma once

#include "phy/coding/crc.hpp"
#include "phy/coding/ldpc_code.hpp"
#include "phy/coding/ldpc_rate_matching.hpp"

namespace nrphy {

/// A target code rate, in tenths of 1/1024 so that every entry of the MCS tables is whole.
struct CodeRate {
  static constexpr int kOne = 10240;

  int value = 0;

  constexpr bool operator==(const CodeRate&) const = default;
};

/// TS 38.212 7.2.2.
constexpr BaseGraph base_graph_for(int block_bytes, CodeRate rate) noexcept {
  const int bits = 8 * block_bytes;
  const bool is_small = bits <= 292 || (bits <= 3824 && 100 * rate.value <= 67 * CodeRate::kOne);
  return is_small || 4 * rate.value <= CodeRate::kOne ? BaseGraph::k2 : BaseGraph::k1;
}

/// One transmission of a transport block on a shared channel (TS 38.212 7.2).
struct TransportFormat {
  int bytes = 0;
  BaseGraph graph = BaseGraph::k2;
  int modulation_bits = 2;
  int redundancy_version = 0;
  /// TBS_LBRM in bytes, at least `bytes`; or 0 for the whole circular buffer.
  int limited_buffer_bytes = 0;
  int layers = 1;
};

/// How a transport block is cut into code blocks (TS 38.212 5.2.2).
struct Segmentation {
  explicit Segmentation(const TransportFormat& format) noexcept;

  /// Sizes from TS 38.214 always do; others may not.
  bool divides_evenly() const noexcept { return blocks * payload_bits == total_bits; }
  int fillers() const noexcept { return code.message_bits() - block_bits; }

  /// For code block `block` of a transmission of `sent_bits` in all.
  LdpcRateMatching rate_matching(const TransportFormat& format, int sent_bits, int block) const noexcept;

  const Crc* crc;  ///< of the transport block
  int total_bits;  ///< B: the transport block and its CRC
  int blocks;      ///< C
  int payload_bits;
  int block_bits;  ///< K': the payload and, if there are several blocks, its CRC
  LdpcCode code;
};

}  // namespace nrphy
