#pragma once

#include <array>
#include <complex>
#include <span>

namespace nrphy {

/// The normal equations of a short Wiener filter, factored once for any number of right-hand sides. T is double or
/// std::complex<double>. Real-time safe.
template <typename T, int kMaxTaps>
class WienerSolver {
 public:
  /// The matrix is `correlation(row, column)` plus `noise` on its diagonal. It must be Hermitian.
  template <typename Correlation>
  WienerSolver(int taps, double noise, Correlation correlation) noexcept : taps_(taps) {
    for (int i = 0; i < taps; ++i) {
      for (int j = 0; j <= i; ++j) {
        T sum = correlation(i, j);
        for (int k = 0; k < j; ++k) sum -= lower_[i][k] * conjugate(lower_[j][k]);
        if (j < i) lower_[i][j] = sum * inverses_[j];
        if (j == i) inverses_[i] = 1 / std::sqrt(std::max(std::real(sum) + noise, noise));
      }
    }
  }

  /// `wanted(row)` is the right-hand side.
  template <typename Wanted, typename Weight>
  void solve(Wanted wanted, std::span<Weight> weights) const noexcept {
    std::array<T, kMaxTaps> x;
    for (int i = 0; i < taps_; ++i) {
      T sum = wanted(i);
      for (int k = 0; k < i; ++k) sum -= lower_[i][k] * x[k];
      x[i] = sum * inverses_[i];
    }
    for (int i = taps_ - 1; i >= 0; --i) {
      for (int k = i + 1; k < taps_; ++k) x[i] -= conjugate(lower_[k][i]) * x[k];
      x[i] *= inverses_[i];
      weights[i] = static_cast<Weight>(x[i]);
    }
  }

 private:
  static T conjugate(T value) noexcept {
    if constexpr (std::is_floating_point_v<T>) {
      return value;
    } else {
      return std::conj(value);
    }
  }

  int taps_;
  /// Cholesky's factor, with the reciprocals of its diagonal apart.
  std::array<std::array<T, kMaxTaps>, kMaxTaps> lower_;
  std::array<double, kMaxTaps> inverses_;
};

}  // namespace nrphy
