#include "phy/coding/reed_muller.hpp"

namespace nrphy {
namespace {

/// Table 5.3.3.3-1, a row for each code bit.
constexpr std::array<std::uint16_t, kReedMullerLength> kReedMullerRows = {
    0b11000000001, 0b11100000011, 0b10010010111, 0b10110000101, 0b11110001001, 0b11001011101, 0b10101010111,
    0b10011001101, 0b11011001011, 0b10111010011, 0b10100111011, 0b11100110101, 0b10010101111, 0b11010101011,
    0b10001101001, 0b11001111011, 0b11101110010, 0b10011100100, 0b11011111000, 0b10000110000, 0b10100010001,
    0b11010000011, 0b10001001101, 0b11101000111, 0b11111011110, 0b11000111001, 0b10110100110, 0b11110101110,
    0b10101110100, 0b10111111100, 0b11111111111, 0b10000000000};

constexpr auto kReedMullerBasis = [] {
  std::array<std::uint32_t, kMaxReedMullerBits> basis{};
  for (int n = 0; n < kMaxReedMullerBits; ++n) {
    for (int i = 0; i < kReedMullerLength; ++i)
      basis[n] |= (kReedMullerRows[i] >> (kMaxReedMullerBits - 1 - n) & 1U) << i;
  }
  return basis;
}();

/// Calls visit(payload, code word) for every payload but zero, in the order of a Gray code.
template <typename Visit>
void for_each_code_word(int payload_bits, Visit visit) {
  std::uint32_t word = 0;
  for (unsigned i = 1; i >> payload_bits == 0; ++i) visit(i ^ (i >> 1), word ^= kReedMullerBasis[std::countr_zero(i)]);
}

}  // namespace

const char* reed_muller_problem(int payload_bits, int coded_bits) noexcept {
  bool is_ambiguous = false;
  if (coded_bits < kReedMullerLength) {
    for_each_code_word(payload_bits,
                       [&](Word /*payload*/, Word word) { is_ambiguous |= (word & low_bits(coded_bits)) == 0; });
  }
  return is_ambiguous ? "so few bits of the block code do not tell all payloads apart" : nullptr;
}

void reed_muller_encode(Word payload, int coded_bits, BitSpan coded) noexcept {
  Word word = 0;
  for (; payload != 0; payload &= payload - 1) word ^= kReedMullerBasis[std::countr_zero(payload)];
  BitWriter writer(coded);
  for (int left = coded_bits; left > 0; left -= kReedMullerLength)
    writer.append(word & low_bits(left), std::min(left, kReedMullerLength));
}

Word reed_muller_decode(std::span<const Llr> llrs, int payload_bits) noexcept {
  std::array<int, kReedMullerLength> sums{};
  for (std::size_t i = 0; i < llrs.size(); ++i) sums[i % kReedMullerLength] += llrs[i];
  // What each byte of a code word costs, for all its values.
  std::array<std::array<int, 256>, 4> costs{};
  for (int byte = 0; byte < 4; ++byte) {
    for (unsigned value = 1; value < 256; ++value)
      costs[byte][value] = costs[byte][value & (value - 1)] + sums[8 * byte + std::countr_zero(value)];
  }
  Word best = 0;
  int least = 0;
  for_each_code_word(payload_bits, [&](Word payload, std::uint32_t word) {
    const int cost =
        costs[0][word & 255] + costs[1][word >> 8 & 255] + costs[2][word >> 16 & 255] + costs[3][word >> 24];
    if (cost >= least) return;
    least = cost;
    best = payload;
  });
  return best;
}

}  // namespace nrphy
