#include "phy/nr/ssb/bch.hpp"

#include <bit>

#include "phy/dsp/gold.hpp"

namespace nrphy {
namespace {

// The payload of TS 38.212 7.1.1, before interleaving.
constexpr int kMessageBits = 24;
constexpr int kSfnLowBits = 24;
constexpr int kHalfFrameBit = 28;
constexpr int kIndexBits = 29;
constexpr int kPayloadBits = 32;

/// TS 38.212 Table 7.1.1-1.
constexpr std::array<std::uint8_t, kPayloadBits> kInterleaverPattern = {16, 23, 18, 17, 8,  30, 10, 6,  24, 7,  0,
                                                                        5,  3,  2,  1,  4,  9,  11, 12, 13, 14, 15,
                                                                        19, 20, 21, 22, 25, 26, 27, 28, 29, 31};

/// Where each payload bit goes.
constexpr auto kPlace = [] {
  std::array<std::uint8_t, kPayloadBits> place{};
  int next_sfn = 0;
  int next_other = 14;
  for (int i = 0; i < kPayloadBits; ++i) {
    const bool is_sfn = (i >= 1 && i <= 6) || (i >= kSfnLowBits && i < kHalfFrameBit);
    place[i] = kInterleaverPattern[is_sfn ? next_sfn++ : (i >= kHalfFrameBit ? 10 + i - kHalfFrameBit : next_other++)];
  }
  return place;
}();

constexpr int kThirdSfnBit = kPlace[kSfnLowBits + 1];
constexpr int kSecondSfnBit = kPlace[kSfnLowBits + 2];

constexpr Word interleaved(Word payload) noexcept {
  Word result = 0;
  for (int i = 0; i < kPayloadBits; ++i) result |= ((payload >> i) & 1U) << kPlace[i];
  return result;
}

constexpr Word deinterleaved(Word bits) noexcept {
  Word result = 0;
  for (int i = 0; i < kPayloadBits; ++i) result |= ((bits >> kPlace[i]) & 1U) << i;
  return result;
}

constexpr Word scrambled_positions(bool carries_index) noexcept {
  const Word spared = (Word{0b0110} << kSfnLowBits) | (Word{carries_index ? 0b1111U : 0b0001U} << kHalfFrameBit);
  return interleaved(~spared);
}

}  // namespace

BchCodec::BchCodec(int l_max)
    : carries_index_(l_max == 64),
      scrambled_positions_(scrambled_positions(carries_index_)),
      code_(downlink_polar_design(kPayloadBits, kPbchBits)) {}

Word BchCodec::scrambled(Pci pci, Word payload) const noexcept {
  const unsigned length = std::popcount(scrambled_positions_);
  const Word phase = 2 * ((payload >> kThirdSfnBit) & 1U) + ((payload >> kSecondSfnBit) & 1U);
  Word sequence = read_bits(gold_bits<4 * kPayloadBits>(pci.value), phase * length, length);
  for (Word rest = scrambled_positions_; rest != 0; rest &= rest - 1, sequence >>= 1) {
    payload ^= (sequence & 1U) << std::countr_zero(rest);
  }
  return payload;
}

Bits<kPbchBits> BchCodec::encode(Pci pci, const BchContent& content) const noexcept {
  const auto& [mib, occasion] = content;
  const Word last_bits = carries_index_ ? reverse_bits(occasion.index >> 3, 3) : (mib.k_ssb >> 4) & 1;
  const Word payload = reverse_bits(pack_mib(mib, occasion.sfn), kMessageBits) |
                       (reverse_bits(occasion.sfn, 4) << kSfnLowBits) |
                       (static_cast<Word>(occasion.half_frame) << kHalfFrameBit) | (last_bits << kIndexBits);
  const Bits<kPayloadBits> bits = {scrambled(pci, interleaved(payload))};
  Bits<kPbchBits> coded;
  code_.encode(bits, coded);
  return coded;
}

std::optional<BchContent> BchCodec::decode(Pci pci, std::span<const Llr> llrs, PolarDecoder& decoder) const noexcept {
  Bits<kPayloadBits> bits;
  if (!decoder.decode(code_, llrs, bits)) return std::nullopt;
  const Word payload = deinterleaved(scrambled(pci, bits[0]));
  const auto field = [&](int first, unsigned width) { return static_cast<int>(reverse_bits(payload >> first, width)); };

  const auto message = static_cast<std::uint32_t>(field(0, kMessageBits));
  BchContent content{unpack_mib(message), {sfn_high_bits(message) | field(kSfnLowBits, 4), field(kHalfFrameBit, 1)}};
  if (carries_index_) {
    content.occasion.index = field(kIndexBits, 3) << 3;
  } else {
    content.mib.k_ssb |= field(kIndexBits, 1) << 4;
  }
  return content;
}

}  // namespace nrphy
