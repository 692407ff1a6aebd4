#include "phy/dsp/qam.hpp"

#include <cstring>

namespace nrphy {
namespace {

/// The four symbols of each byte.
alignas(kCacheLine) constexpr auto kQpskOfByte = [] {
  constexpr float kLevel = std::numbers::sqrt2_v<float> / 2;
  std::array<std::array<float, 8>, 256> table{};
  for (unsigned byte = 0; byte < table.size(); ++byte) {
    for (unsigned bit = 0; bit < 8; ++bit) table[byte][bit] = ((byte >> bit) & 1U) != 0 ? -kLevel : kLevel;
  }
  return table;
}();

/// The constellation, indexed by a symbol's bits in packed order.
template <int kBits>
constexpr auto kConstellation = [] {
  std::array<std::array<float, 2>, 1U << kBits> points{};
  for (unsigned index = 0; index < points.size(); ++index) {
    for (int axis = 0; axis < 2; ++axis) {
      int level = 0;
      for (int bit = kBits - 2, step = 1; bit >= 0; bit -= 2, step *= 2)
        level = (((index >> (bit + axis)) & 1U) != 0 ? -1 : 1) * (step - level);
      points[index][axis] = static_cast<float>(level) * qam_level(kBits);
    }
  }
  return points;
}();

template <int kBits>
void map_symbols(ConstBitSpan bits, std::size_t first, std::span<Sample> out) noexcept {
  constexpr std::size_t kPerWord = kWordBits / kBits;
  const auto map_word = [&](std::size_t done, std::size_t count) {
    Word word = read_bits(bits, kBits * (first + done), kBits * count);
    for (std::size_t i = 0; i < count; ++i, word >>= kBits) {
      std::memcpy(reinterpret_cast<float*>(&out[done + i]), kConstellation<kBits>[word & low_bits(kBits)].data(),
                  sizeof(Sample));
    }
  };
  std::size_t done = 0;
  for (; done + kPerWord <= out.size(); done += kPerWord) map_word(done, kPerWord);
  if (done < out.size()) map_word(done, out.size() - done);
}

}  // namespace

void map_qam(ConstBitSpan bits, int modulation_bits, std::size_t first, std::span<Sample> out) noexcept {
  assert(is_modulation_order(modulation_bits));
  constexpr std::array kMappers = {map_symbols<2>, map_symbols<4>, map_symbols<6>, map_symbols<8>};
  kMappers[modulation_bits / 2 - 1](bits, first, out);
}

void QpskComb::map(std::size_t first, std::span<Sample> out) const noexcept {
  if (period != 4) {
    std::size_t pilots_done = (first + period - 1 - pilot_offset) / period;
    for (std::size_t i = first; i < first + out.size(); ++i) {
      const bool is_pilot = i == pilots_done * period + pilot_offset;
      out[i - first] = is_pilot ? qpsk_symbol(pilots, pilots_done++) : qpsk_symbol(data, i - pilots_done);
    }
    return;
  }
  // Four elements are a byte, and so one look-up.
  const std::size_t first_group = first / 4;
  constexpr std::size_t kGroupsPerWord = kWordBits / 6;
  const unsigned pilot_shift = 2 * pilot_offset;
  const Word below_pilot = low_bits(pilot_shift);
  const Word above_pilot = low_bits(6) & ~below_pilot;
  const std::size_t groups = out.size() / 4;
  for (std::size_t done = 0; done < groups; done += kGroupsPerWord) {
    const auto count = static_cast<unsigned>(std::min(kGroupsPerWord, groups - done));
    Word data_bits = read_bits(data, 6 * (first_group + done), 6 * count);
    Word pilot_bits = read_bits(pilots, 2 * (first_group + done), 2 * count);
    for (unsigned i = 0; i < count; ++i, data_bits >>= 6, pilot_bits >>= 2) {
      const Word byte =
          (data_bits & below_pilot) | ((pilot_bits & 3U) << pilot_shift) | ((data_bits & above_pilot) << 2);
      std::memcpy(reinterpret_cast<float*>(&out[4 * (done + i)]), kQpskOfByte[byte].data(), 4 * sizeof(Sample));
    }
  }
}

void demap_qpsk(std::span<const Sample> matched, std::span<Llr> llrs) noexcept {
  assert(llrs.size() == 2 * matched.size());
  constexpr float kMeanMagnitude = 16;
  constexpr float kLimit = 127;
  const std::span<const float> parts(reinterpret_cast<const float*>(matched.data()), llrs.size());
  float total = 0;
  for (const float part : parts) total += std::abs(part);
  const float scale = kMeanMagnitude * static_cast<float>(parts.size()) / total;
  if (!std::isnormal(scale)) {
    std::fill(llrs.begin(), llrs.end(), 0);
    return;
  }
  for (std::size_t i = 0; i < parts.size(); ++i) {
    llrs[i] = static_cast<Llr>(std::rint(std::clamp(scale * parts[i], -kLimit, kLimit)));
  }
}

}  // namespace nrphy
