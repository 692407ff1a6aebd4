#include "phy/coding/transport_codec.hpp"

#include <algorithm>

namespace nrphy {
namespace {

constexpr int kLongestCrc = 24;

/// XORs `count` bits into a string from bit `first` on.
void xor_bits(BitSpan bits, std::size_t first, Word value, unsigned count) noexcept {
  const unsigned shift = first % kWordBits;
  bits[first / kWordBits] ^= value << shift;
  if (shift + count > kWordBits) bits[first / kWordBits + 1] ^= value >> (kWordBits - shift);
}

std::size_t soft_bits_for(int max_bytes) noexcept {
  std::size_t most = 0;
  for (const BaseGraph graph : {BaseGraph::k1, BaseGraph::k2}) {
    const std::size_t blocks = Segmentation({.bytes = max_bytes, .graph = graph}).blocks;
    most = std::max(most, blocks * LdpcCode{graph, kMaxLifting}.coded_bits());
  }
  return most;
}

}  // namespace

TransportEncoder::TransportEncoder(int max_bytes, int max_sent_bits)
    : bits_(words_for(8 * max_bytes) + 1), selected_(words_for(max_sent_bits)) {}

void TransportEncoder::encode(const TransportFormat& format, std::span<const std::uint8_t> block, int sent_bits,
                              BitSpan out) noexcept {
  const Segmentation segmentation(format);
  assert(std::ssize(block) == format.bytes && segmentation.divides_evenly());
  const std::size_t size = 8 * block.size();
  pack_bytes(block, bits_);
  bits_[words_for(size)] = 0;
  xor_bits(bits_, size, segmentation.crc->of(bits_, size), segmentation.crc->length());

  BitWriter writer(out);
  for (int i = 0; i < segmentation.blocks; ++i) {
    Bits<LdpcCode::kMaxMessageBits> message{};
    BitWriter message_writer(message);
    message_writer.append(bits_, i * segmentation.payload_bits, segmentation.payload_bits);
    if (segmentation.blocks > 1)
      message_writer.append(kCrc24B.of(message, segmentation.payload_bits), kCrc24B.length());

    const LdpcRateMatching matching = segmentation.rate_matching(format, sent_bits, i);
    Bits<LdpcCode::kMaxCodedBits> code_word;
    encoder_.encode(segmentation.code, message, matching.reach(), code_word);
    matching.select(code_word, selected_, writer);
  }
}

SoftBuffer::SoftBuffer(int max_bytes) : max_bytes_(max_bytes), llrs_(soft_bits_for(max_bytes)) {}

TransportDecoder::TransportDecoder(int max_bytes, int max_iterations)
    : max_iterations_(max_iterations), bits_(words_for(8 * max_bytes + kLongestCrc)), bytes_(max_bytes) {}

bool TransportDecoder::decode_block(const Segmentation& segmentation, std::span<const Llr> llrs,
                                    BitSpan message) noexcept {
  const Crc& crc = segmentation.blocks > 1 ? kCrc24B : *segmentation.crc;
  decoder_.start(segmentation.code, llrs, segmentation.fillers());
  for (int iteration = 0; iteration < max_iterations_; ++iteration) {
    decoder_.iterate();
    // The CRC is asked only about code words, so that 16 bits of it are not worn down by repeated tries.
    if (!decoder_.has_converged()) continue;
    decoder_.message(message);
    if (crc.of(message, segmentation.block_bits) == 0) return true;
  }
  return false;
}

std::span<const std::uint8_t> TransportDecoder::decode(const TransportFormat& format, std::span<const Llr> llrs,
                                                       SoftBuffer& soft) noexcept {
  const Segmentation segmentation(format);
  assert(soft.holds(format) && format.bytes <= std::ssize(bytes_) && segmentation.divides_evenly());
  const std::size_t block_size = segmentation.code.coded_bits();
  if (soft.bytes_ != format.bytes || soft.graph_ != format.graph)
    std::fill_n(soft.llrs_.begin(), segmentation.blocks * block_size, 0);
  soft.bytes_ = format.bytes;
  soft.graph_ = format.graph;

  const auto sent_bits = static_cast<int>(llrs.size());
  BitWriter writer(bits_);
  bool is_whole = true;
  for (int i = 0; i < segmentation.blocks; ++i) {
    const LdpcRateMatching matching = segmentation.rate_matching(format, sent_bits, i);
    const std::span<Llr> sum = std::span(soft.llrs_).subspan(i * block_size, block_size);
    matching.accumulate(llrs, sum);
    llrs = llrs.subspan(matching.sent_bits);

    // After one failure the rest are only stored, which bounds the time that a lost block takes.
    Bits<LdpcCode::kMaxMessageBits> message;
    is_whole = is_whole && decode_block(segmentation, sum, message);
    if (is_whole) writer.append(message, 0, segmentation.payload_bits);
  }
  if (!is_whole) return {};
  soft.clear();
  if (segmentation.crc->of(bits_, segmentation.total_bits) != 0) return {};
  const std::span<std::uint8_t> block = std::span(bytes_).first(format.bytes);
  unpack_bytes(bits_, block);
  return block;
}

}  // namespace nrphy
