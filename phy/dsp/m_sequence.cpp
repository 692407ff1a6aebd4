#include "phy/dsp/m_sequence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

unsigned next_state(unsigned state, unsigned polynomial, int degree) noexcept {
  return (state >> 1) | ((std::popcount(state & polynomial) & 1U) << (degree - 1));
}

}  // namespace

int ShiftRegister::degree() const noexcept { return static_cast<int>(std::bit_width(polynomial)) - 1; }

bool ShiftRegister::is_primitive() const noexcept {
  if (degree() < 2 || degree() > kMaxDegree || polynomial % 2 == 0) return false;
  int period = 1;
  for (unsigned now = next_state(1, polynomial, degree()); now != 1; now = next_state(now, polynomial, degree()))
    ++period;
  return period == (1 << degree()) - 1;
}

BinarySequence ShiftRegister::sequence() const {
  if (!is_primitive()) throw ConfigError(fmt::format("polynomial {:o} is not primitive", polynomial));
  if (state == 0 || (state >> degree()) != 0)
    throw ConfigError(fmt::format("state {:b} will not do: it has {} bits, and not all are zero", state, degree()));
  BinarySequence bits((1 << degree()) - 1);
  unsigned now = state;
  for (std::uint8_t& bit : bits) {
    bit = now & 1U;
    now = next_state(now, polynomial, degree());
  }
  return bits;
}

BinarySequence shifted(const BinarySequence& x, int shift) {
  BinarySequence result(x.size());
  const auto period = std::ssize(x);
  std::rotate_copy(x.begin(), x.begin() + (shift % period + period) % period, x.end(), result.begin());
  return result;
}

BinarySequence gold_sequence(const BinarySequence& f1, const BinarySequence& f2, int m, int k) {
  BinarySequence sum = shifted(f1, m + k);
  std::ranges::transform(sum, shifted(f2, k), sum.begin(), std::bit_xor());
  return sum;
}

int cyclic_correlation(const BinarySequence& a, const BinarySequence& b, int offset) noexcept {
  const auto period = static_cast<int>(a.size());
  const int shift = (offset % period + period) % period;
  int differences = 0;
  for (int n = 0; n < period - shift; ++n) differences += a[n] ^ b[n + shift];
  for (int n = period - shift; n < period; ++n) differences += a[n] ^ b[n + shift - period];
  return period - 2 * differences;
}

int worst_cyclic_correlation(const BinarySequence& a, const BinarySequence& b) noexcept {
  int worst = 0;
  for (int offset = 0; offset < std::ssize(a); ++offset)
    worst = std::max(worst, std::abs(cyclic_correlation(a, b, offset)));
  return worst;
}

HadamardCorrelator::HadamardCorrelator(const BinarySequence& m_sequence)
    : columns_(m_sequence.size()), rows_(m_sequence.size()) {
  const std::size_t period = m_sequence.size();
  for (std::size_t n = 0; n < period; ++n) {
    for (std::size_t j = 0; (period >> j) != 0; ++j) columns_[n] |= m_sequence[(n + j) % period] << j;
    if (!std::has_single_bit(columns_[n])) continue;
    for (std::size_t shift = 0; shift < period; ++shift) rows_[shift] |= m_sequence[(n + shift) % period] * columns_[n];
  }
}

namespace {

void join_quarters(float* __restrict a, float* __restrict b, float* __restrict c, float* __restrict d,
                   std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const float sums[] = {a[i] + b[i], c[i] + d[i]};
    const float differences[] = {a[i] - b[i], c[i] - d[i]};
    a[i] = sums[0] + sums[1];
    b[i] = differences[0] + differences[1];
    c[i] = sums[0] - sums[1];
    d[i] = differences[0] - differences[1];
  }
}

}  // namespace

void HadamardCorrelator::transform(std::span<Sample> values) noexcept {
  // Two levels at a time, from the widest, and on floats, so that the compiler can use vectors.
  float* const parts = reinterpret_cast<float*>(values.data());
  const std::size_t size = 2 * values.size();
  std::size_t span = size;
  for (; span >= 16; span /= 4) {
    for (float* a = parts; a < parts + size; a += span)
      join_quarters(a, a + span / 4, a + span / 2, a + 3 * span / 4, span / 4);
  }
  for (float* a = parts; a < parts + size && span == 8; a += 8) join_quarters(a, a + 2, a + 4, a + 6, 2);
  for (std::size_t i = 0; i < values.size() && span == 4; i += 2)
    values[i + 1] = std::exchange(values[i], values[i] + values[i + 1]) - values[i + 1];
}

}  // namespace nrphy
