#include "phy/coding/crc.hpp"

namespace nrphy {

constinit const Crc kCrc6(6, 0x21);
constinit const Crc kCrc11(11, 0x621);
constinit const Crc kCrc16(16, 0x1021);
constinit const Crc kCrc19(19, 0x22b79);
constinit const Crc kCrc24A(24, 0x864cfb);
constinit const Crc kCrc24B(24, 0x800063);
constinit const Crc kCrc24C(24, 0xb2b117);

std::uint32_t Crc::of_word(Word word) const noexcept {
  std::uint32_t parity = 0;
  for (std::size_t i = 0; i < sizeof(Word); ++i) parity ^= after_bytes_[sizeof(Word) - 1 - i][(word >> (8 * i)) & 0xff];
  return parity;
}

std::uint32_t Crc::of(ConstBitSpan bits, std::size_t count, std::uint32_t parity) const noexcept {
  const std::size_t words = count / kWordBits;
  for (std::size_t i = words > 2 * kFoldedWords ? fold(bits.first(words), parity) : 0; i < words; ++i)
    parity = of_word(bits[i] ^ parity);
  const unsigned rest = count % kWordBits;
  if (rest == 0) return parity;
  // Leading zeros change nothing, so a short word is a whole word shifted up.
  return of_word((bits[words] ^ parity) << (kWordBits - rest)) ^ static_cast<std::uint32_t>(Word{parity} >> rest);
}

}  // namespace nrphy
