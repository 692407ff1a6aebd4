#pragma once

#include <span>
#include <vector>

#include "phy/coding/polar_design.hpp"

namespace nrphy {

/// The tables for one polar code. Build it once, off the real-time path; any number of threads may then share it.
class PolarCode {
 public:
  /// A sub-channel that is not frozen.
  struct Leaf {
    static constexpr std::uint16_t kParityCheck = 0xffff;

    std::uint16_t position;
    std::uint16_t message_bit;  ///< or kParityCheck

    /// A parity-check bit is the sum of the earlier message bits of its class (TS 38.212 5.3.1.2).
    constexpr unsigned parity_class() const noexcept { return position % 5U; }
  };

  /// Consecutive code bits.
  struct Run {
    std::uint16_t first;
    std::uint16_t count;
  };

  /// What lies below a node of the decoding tree.
  enum class Node : std::uint8_t { kFrozen, kRepetition, kMixed, kUnread };

  /// Throws ConfigError if positions repeat or lie outside the code.
  explicit PolarCode(const PolarDesign& design);

  /// It is no code until assign() makes it one.
  static PolarCode with_room_for_any();

  /// Takes a design that is known to be valid. It does not allocate if there is room.
  void assign(const PolarDesign& design);

  int length() const noexcept { return length_; }
  int payload_bits() const noexcept { return payload_bits_; }
  int message_bits() const noexcept { return static_cast<int>(decoding_rank_.size()); }
  int coded_bits() const noexcept { return coded_bits_; }

  /// If not, the code word is sent as it is, and neither end runs any rate matching.
  bool is_rate_matched() const noexcept { return sent_runs_.size() != 1 || coded_bits_ != length_; }

  /// Appends the CRC, XORed with `crc_mask` in packed order, encodes and rate-matches. Real-time safe.
  void encode(ConstBitSpan payload, BitSpan coded, std::uint32_t crc_mask = 0) const noexcept;

  /// Whether a message ends in its payload's masked CRC. True when the code has no CRC.
  bool crc_passes(ConstBitSpan message, std::uint32_t crc_mask) const noexcept;

  // What a decoder needs.

  /// In decoding order.
  std::span<const Leaf> leaves() const noexcept { return leaves_; }
  /// For each message bit, how many others are decoded before it.
  std::span<const std::uint16_t> decoding_rank() const noexcept { return decoding_rank_; }
  /// The root is node 1, and node i has the children 2i and 2i + 1.
  std::span<const Node> tree() const noexcept { return tree_; }
  std::span<const Run> sent_runs() const noexcept { return sent_runs_; }
  std::span<const Run> shortened_runs() const noexcept { return shortened_runs_; }

 private:
  PolarCode() = default;

  int length_ = 0;
  int payload_bits_ = 0;
  int coded_bits_ = 0;
  bool has_aligned_runs_ = false;  ///< all are whole numbers of 16 bits
  const Crc* crc_ = nullptr;
  std::vector<Leaf> leaves_;
  std::vector<std::uint16_t> decoding_rank_;
  std::vector<Node> tree_;
  std::vector<Run> sent_runs_;
  std::vector<Run> shortened_runs_;
};

}  // namespace nrphy
