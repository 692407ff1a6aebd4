#include "phy/broadcast/head.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"

namespace nrphy::broadcast {
namespace {

constexpr std::uint32_t kFirstScramblingSeed = 1024;
/// With this on its CRC, a block of zeros, which silence decodes to, is no code word.
constexpr std::uint32_t kControlCrcMask = 0xffffff;

}  // namespace

void Head::write_known(int symbol, std::span<Sample> cells) const noexcept {
  const auto bits = gold_bits<2 * kMaxSubcarriers>(symbol + 1);
  const float gain = symbol == 0 ? std::numbers::sqrt2_v<float> : 1;
  for (int k = 0, next = 0; k < carriers().count; ++k) {
    const bool is_known = symbol == 0 ? carriers().bin_of(k) % 2 == 0 : symbol == 1 || k % kPilotSpacing == 0;
    cells[k] = is_known ? gain * qpsk_symbol(bits, next++) : Sample{};
  }
}

ControlCode::ControlCode() : code_(downlink_polar_design(kControlBlockBits, kCodedBits)) {}

Bits<ControlCode::kCodedBits> ControlCode::encode(const ControlData& data, int block) const noexcept {
  Bits<kControlBlockBits> payload;
  BitWriter(payload).append(data.bits, block * kControlBlockBits, kControlBlockBits);
  Bits<kCodedBits> coded;
  code_.encode(payload, coded, kControlCrcMask);
  GoldSequence(kFirstScramblingSeed + block).scramble(coded);
  return coded;
}

bool ControlCode::decode(std::span<Llr, kCodedBits> llrs, PolarDecoder& decoder, ControlData& data) const noexcept {
  descramble(llrs, gold_bits<kCodedBits>(kFirstScramblingSeed + data.size / kControlBlockBits));
  Bits<kControlBlockBits> payload;
  if (!decoder.decode(code_, llrs, payload, {.crc_mask = kControlCrcMask})) return false;
  for (int i = 0; i < kControlBlockBits; ++i) xor_bit(data.bits, data.size++, bit_at(payload, i));
  return true;
}

}  // namespace nrphy::broadcast
