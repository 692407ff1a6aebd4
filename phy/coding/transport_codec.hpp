#pragma once

#include <vector>

#include "phy/coding/ldpc_decoder.hpp"
#include "phy/coding/ldpc_encoder.hpp"
#include "phy/coding/transport_format.hpp"

namespace nrphy {

/// A transport block's way to coded bits (TS 38.212 7.2): CRCs, segmentation, LDPC and rate matching. Only
/// construction allocates.
class TransportEncoder {
 public:
  TransportEncoder(int max_bytes, int max_sent_bits);

  /// `block` has format.bytes, which must divide evenly. Writes `sent_bits`, a whole number of symbols on all layers.
  void encode(const TransportFormat& format, std::span<const std::uint8_t> block, int sent_bits, BitSpan out) noexcept;

 private:
  LdpcEncoder encoder_;
  std::vector<Word> bits_;
  std::vector<Word> selected_;
};

/// What has been received of one transport block, over any number of transmissions. Only construction allocates.
class SoftBuffer {
 public:
  explicit SoftBuffer(int max_bytes);

  bool holds(const TransportFormat& format) const noexcept { return format.bytes <= max_bytes_; }

  /// The next transmission is of another block.
  void clear() noexcept { bytes_ = 0; }

 private:
  friend class TransportDecoder;

  int max_bytes_;
  int bytes_ = 0;
  BaseGraph graph_ = BaseGraph::k1;
  std::vector<Llr> llrs_;
};

/// The way back. Only construction allocates.
class TransportDecoder {
 public:
  static constexpr int kDefaultIterations = 20;

  explicit TransportDecoder(int max_bytes, int max_iterations = kDefaultIterations);

  /// Adds `llrs`, in kLlrUnit, to `soft`, and decodes the sum. A format of another size starts `soft` afresh, and so
  /// does success. Returns the block, valid until the next call, or nothing unless parity checks and all CRCs hold.
  std::span<const std::uint8_t> decode(const TransportFormat& format, std::span<const Llr> llrs,
                                       SoftBuffer& soft) noexcept;

 private:
  bool decode_block(const Segmentation& segmentation, std::span<const Llr> llrs, BitSpan message) noexcept;

  int max_iterations_;
  LdpcDecoder decoder_;
  std::vector<Word> bits_;
  std::vector<std::uint8_t> bytes_;
};

}  // namespace nrphy
