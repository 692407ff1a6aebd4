#include "phy/coding/ldpc_rate_matching.hpp"

#include <algorithm>

namespace nrphy {
namespace {

/// Walks round the circular buffer, past the fillers.
class Cursor {
 public:
  explicit Cursor(const LdpcRateMatching& matching) : matching_(matching), position_(matching.start) {}

  /// Calls visit(first, count) for each run of the next `count` bits.
  template <typename Visit>
  void advance(int count, Visit visit) noexcept {
    const int first_filler = std::min(matching_.first_filler, matching_.buffer_bits);
    while (count > 0) {
      if (position_ >= first_filler) position_ = std::max(position_, first_filler + matching_.fillers);
      if (position_ >= matching_.buffer_bits) position_ = 0;
      const int run = std::min(count, (position_ < first_filler ? first_filler : matching_.buffer_bits) - position_);
      visit(position_, run);
      position_ += run;
      count -= run;
    }
  }

 private:
  const LdpcRateMatching& matching_;
  int position_;
};

/// Each byte with its bits kStride places apart.
template <int kStride>
constexpr auto kSpread = [] {
  std::array<Word, 256> table{};
  for (unsigned byte = 0; byte < table.size(); ++byte) {
    for (int bit = 0; bit < 8; ++bit) table[byte] |= Word{(byte >> bit) & 1U} << (bit * kStride);
  }
  return table;
}();

/// With a bit's place as (word, byte, bit), exchanges a digit of the word's number with one of the other two.
template <int kWordStep, int kShift>
void exchange_digits(std::array<Word, 8>& words) noexcept {
  constexpr Word kLower = ~Word{0} / ((Word{1} << kShift) + 1);
  for (int i = 0; i < 8; i = (i + 1 + kWordStep) & ~kWordStep) {
    const Word difference = ((words[i] >> kShift) ^ words[i + kWordStep]) & kLower;
    words[i] ^= difference << kShift;
    words[i + kWordStep] ^= difference;
  }
}

/// Eight rows of 64 bits become 64 bytes, each with one bit of every row.
void transpose(std::array<Word, 8>& words) noexcept {
  exchange_digits<1, 1>(words);
  exchange_digits<2, 2>(words);
  exchange_digits<4, 4>(words);
  exchange_digits<1, 8>(words);
  exchange_digits<2, 16>(words);
  exchange_digits<4, 32>(words);
}

/// Symbol j takes bit j of each of kRows equal parts of `selected`.
template <int kRows>
void interleave(ConstBitSpan selected, int symbols, BitWriter& out) noexcept {
  for (int done = 0; done < symbols; done += kWordBits) {
    const int count = std::min(kWordBits, symbols - done);
    std::array<Word, kRows> rows;
    for (int row = 0; row < kRows; ++row) rows[row] = read_bits(selected, row * symbols + done, count);
    if constexpr (kRows == 8) {
      transpose(rows);
      out.append(rows, 0, kRows * count);
      continue;
    }
    for (int first = 0; first < count; first += 8) {
      Word bits = 0;
      for (int row = 0; row < kRows; ++row) bits |= kSpread<kRows>[(rows[row] >> first) & 0xff] << row;
      out.append(bits, std::min(8, count - first) * kRows);
    }
  }
}

template <int kStride>
void add_saturating(const Llr* __restrict from, int count, Llr* __restrict to) noexcept {
  for (int i = 0; i < count; ++i)
    to[i] = static_cast<Llr>(std::clamp<std::int16_t>(to[i] + from[i * kStride], -127, 127));
}

}  // namespace

void LdpcRateMatching::select(ConstBitSpan code_word, BitSpan scratch, BitWriter& out) const noexcept {
  constexpr std::array kInterleavers = {interleave<2>, interleave<4>, interleave<6>, interleave<8>};
  BitWriter selected(scratch);
  Cursor(*this).advance(sent_bits, [&](int first, int count) { selected.append(code_word, first, count); });
  kInterleavers[modulation_bits / 2 - 1](scratch, sent_bits / modulation_bits, out);
}

void LdpcRateMatching::accumulate(std::span<const Llr> received, std::span<Llr> code_word) const noexcept {
  constexpr std::array kAdders = {add_saturating<2>, add_saturating<4>, add_saturating<6>, add_saturating<8>};
  assert(std::ssize(received) >= sent_bits && std::ssize(code_word) >= buffer_bits);
  Cursor cursor(*this);
  for (int row = 0; row < modulation_bits; ++row) {
    int next = row;
    cursor.advance(sent_bits / modulation_bits, [&](int first, int count) {
      kAdders[modulation_bits / 2 - 1](&received[next], count, &code_word[first]);
      next += count * modulation_bits;
    });
  }
}

}  // namespace nrphy
