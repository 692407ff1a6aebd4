#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// One period of a binary sequence, a bit to an entry.
using BinarySequence = std::vector<std::uint8_t>;

/// A linear feedback shift register of degree K, from 2 to kMaxDegree: c(n + K) is the sum of a_i c(n + i).
struct ShiftRegister {
  static constexpr int kMaxDegree = 16;

  unsigned polynomial = 0;  ///< bit i is a_i; by custom it is written in octal
  unsigned state = 1;       ///< bit i is c(i)

  int degree() const noexcept;
  /// Whether every state but zero comes round, so that the sequence is an m-sequence.
  bool is_primitive() const noexcept;

  /// Throws ConfigError unless it is an m-sequence.
  BinarySequence sequence() const;

  constexpr bool operator==(const ShiftRegister&) const = default;
};

/// x(n + shift). The shift may be negative, or beyond the period.
BinarySequence shifted(const BinarySequence& x, int shift);

/// f1(n + m + k) + f2(n + k).
BinarySequence gold_sequence(const BinarySequence& f1, const BinarySequence& f2, int m, int k);

/// The sum of a(n) b(n + offset) in BPSK, with the index wrapping round.
int cyclic_correlation(const BinarySequence& a, const BinarySequence& b, int offset) noexcept;

/// Its largest magnitude over all offsets.
int worst_cyclic_correlation(const BinarySequence& a, const BinarySequence& b) noexcept;

/// Correlates with every shift of an m-sequence at once: the shifts are the rows of a Hadamard matrix, with rows and
/// columns permuted. Only construction allocates.
class HadamardCorrelator {
 public:
  explicit HadamardCorrelator(const BinarySequence& m_sequence);

  /// `values` is one longer than the sequence. It starts as zeros, and takes element n at column(n). Afterwards the
  /// correlation with x(n + shift) is at row(shift).
  static void transform(std::span<Sample> values) noexcept;
  int column(int n) const noexcept { return columns_[n]; }
  int row(int shift) const noexcept { return rows_[shift]; }

 private:
  std::vector<std::uint16_t> columns_;  ///< the register's state at each element
  std::vector<std::uint16_t> rows_;     ///< the state bits whose parity is the shifted element
};

}  // namespace nrphy
