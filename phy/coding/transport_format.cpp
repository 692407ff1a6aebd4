#include "phy/coding/transport_format.hpp"

namespace nrphy {
namespace {

constexpr int divide_up(int a, int b) noexcept { return (a + b - 1) / b; }

/// K_b
int columns_to_fill(BaseGraph graph, int total_bits) noexcept {
  if (graph == BaseGraph::k1) return 22;
  if (total_bits > 560) return total_bits > 640 ? 10 : 9;
  return total_bits > 192 ? 8 : 6;
}

}  // namespace

Segmentation::Segmentation(const TransportFormat& format) noexcept
    : crc(8 * format.bytes > 3824 ? &kCrc24A : &kCrc16),
      total_bits(8 * format.bytes + static_cast<int>(crc->length())) {
  const int largest = LdpcCode{format.graph, kMaxLifting}.message_bits();
  const int block_crc = total_bits > largest ? static_cast<int>(kCrc24B.length()) : 0;
  blocks = divide_up(total_bits, largest - block_crc);
  payload_bits = total_bits / blocks;
  block_bits = payload_bits + block_crc;
  code = {format.graph, lifting_size_from(divide_up(block_bits, columns_to_fill(format.graph, total_bits)))};
}

LdpcRateMatching Segmentation::rate_matching(const TransportFormat& format, int sent_bits, int block) const noexcept {
  // TS 38.212 Table 5.4.2.1-2, in columns of the whole buffer.
  constexpr int kStarts[2][4] = {{0, 17, 33, 56}, {0, 13, 25, 43}};
  int buffer_bits = code.coded_bits();
  if (format.limited_buffer_bytes > 0) {
    // The limited buffer holds the largest block at a rate of 2/3.
    const std::int64_t limit = std::int64_t{format.limited_buffer_bytes} * 8 * 3 / (2 * blocks);
    buffer_bits = static_cast<int>(std::min<std::int64_t>(buffer_bits, limit));
  }
  const int start = kStarts[code.graph == BaseGraph::k1 ? 0 : 1][format.redundancy_version];
  const int unit = format.layers * format.modulation_bits;
  const int units = sent_bits / unit;
  return {.buffer_bits = buffer_bits,
          .start = start * buffer_bits / code.coded_bits() * code.lifting,
          .first_filler = block_bits - LdpcCode::kUnsentColumns * code.lifting,
          .fillers = fillers(),
          .modulation_bits = format.modulation_bits,
          .sent_bits = unit * (units / blocks + (block >= blocks - units % blocks ? 1 : 0))};
}

}  // namespace nrphy
