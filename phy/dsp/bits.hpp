#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

namespace nrphy {

/// Bit strings are packed into words: bit i, in the standard's order, is bit i % 64 of word i / 64.
using Word = std::uint64_t;
using BitSpan = std::span<Word>;
using ConstBitSpan = std::span<const Word>;

inline constexpr int kWordBits = 64;

constexpr std::size_t words_for(std::size_t bits) noexcept { return (bits + kWordBits - 1) / kWordBits; }

/// Room for N bits.
template <std::size_t N>
using Bits = std::array<Word, words_for(N)>;

/// A word whose lowest `count` bits are set, for 0 <= count <= 64.
constexpr Word low_bits(unsigned count) noexcept { return count >= kWordBits ? ~Word{0} : (Word{1} << count) - 1; }

constexpr unsigned bit_at(ConstBitSpan bits, std::size_t i) noexcept {
  return (bits[i / kWordBits] >> (i % kWordBits)) & 1U;
}

/// XORs `value`, 0 or 1, into bit i.
constexpr void xor_bit(BitSpan bits, std::size_t i, unsigned value) noexcept {
  bits[i / kWordBits] ^= Word{value} << (i % kWordBits);
}

/// Up to 64 bits from `first` on, the first one lowest.
constexpr Word read_bits(ConstBitSpan bits, std::size_t first, unsigned count) noexcept {
  const std::size_t word = first / kWordBits;
  const unsigned shift = first % kWordBits;
  Word value = bits[word] >> shift;
  if (shift + count > kWordBits) value |= bits[word + 1] << (kWordBits - shift);
  return value & low_bits(count);
}

/// The lowest `count` bits of `value` in reverse order. It turns a field, which the standard sends most significant
/// bit first, into packed order and back.
constexpr Word reverse_bits(Word value, unsigned count) noexcept {
  value = __builtin_bswap64(value);
  value = ((value & 0x0f0f0f0f0f0f0f0f) << 4) | ((value >> 4) & 0x0f0f0f0f0f0f0f0f);
  value = ((value & 0x3333333333333333) << 2) | ((value >> 2) & 0x3333333333333333);
  value = ((value & 0x5555555555555555) << 1) | ((value >> 1) & 0x5555555555555555);
  return count == 0 ? 0 : value >> (kWordBits - count);
}

/// Packs bytes, which the standard sends most significant bit first. The rest of the last word is zero.
inline void pack_bytes(std::span<const std::uint8_t> bytes, BitSpan bits) noexcept {
  static_assert(std::endian::native == std::endian::little);
  for (std::size_t done = 0; done < bytes.size(); done += sizeof(Word)) {
    Word word = 0;
    if (bytes.size() - done >= sizeof(Word)) {
      std::memcpy(&word, &bytes[done], sizeof(Word));
    } else {
      std::memcpy(&word, &bytes[done], bytes.size() - done);
    }
    bits[done / sizeof(Word)] = __builtin_bswap64(reverse_bits(word, kWordBits));
  }
}

/// The inverse of pack_bytes(), until `bytes` is full.
inline void unpack_bytes(ConstBitSpan bits, std::span<std::uint8_t> bytes) noexcept {
  for (std::size_t done = 0; done < bytes.size(); done += sizeof(Word)) {
    const Word word = __builtin_bswap64(reverse_bits(bits[done / sizeof(Word)], kWordBits));
    std::memcpy(&bytes[done], &word, std::min(sizeof(Word), bytes.size() - done));
  }
}

/// Fills a bit string from its start. The rest of the last word that it reaches is zero.
class BitWriter {
 public:
  constexpr explicit BitWriter(BitSpan bits) noexcept : bits_(bits) {}

  /// Appends 1 to 64 bits, the lowest first. `value` has no others set.
  constexpr void append(Word value, unsigned count) noexcept {
    assert(count > 0 && (value & ~low_bits(count)) == 0);
    const unsigned shift = size_ % kWordBits;
    const std::size_t word = size_ / kWordBits;
    size_ += count;
    partial_ |= value << shift;
    bits_[word] = partial_;
    if (shift + count >= kWordBits) {
      partial_ = shift == 0 ? 0 : value >> (kWordBits - shift);
      if (shift + count > kWordBits) bits_[word + 1] = partial_;
    }
  }

  constexpr void append(ConstBitSpan source, std::size_t first, std::size_t count) noexcept {
    const auto append_short = [&](std::size_t piece) {
      if (piece > 0) append(read_bits(source, first, piece), piece);
      first += piece;
      count -= piece;
    };
    if (count <= kWordBits) return append_short(count);

    append_short(-size_ % kWordBits);
    const std::size_t words = count / kWordBits;
    const unsigned shift = first % kWordBits;
    const Word* const from = source.data() + first / kWordBits;
    Word* const to = bits_.data() + size_ / kWordBits;
    for (std::size_t i = 0; i < words; ++i)
      to[i] = shift == 0 ? from[i] : from[i] >> shift | from[i + 1] << (kWordBits - shift);
    size_ += words * kWordBits;
    first += words * kWordBits;
    append_short(count % kWordBits);
  }

  constexpr std::size_t size() const noexcept { return size_; }

 private:
  BitSpan bits_;
  std::size_t size_ = 0;
  Word partial_ = 0;
};

}  // namespace nrphy
