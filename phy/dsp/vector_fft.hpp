#pragma once

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// A transform that fills the vectors of AVX-512, which Debian's FFTW does not. Only construction allocates.
///
/// The samples are taken as a matrix. Its columns are transformed, a vector of them at a time and with no shuffles.
/// Then it is twiddled and transposed, and the same is done again.
class VectorFft {
 public:
  static constexpr int kWidestVector = 16;

  /// Whether it has this size, and beats FFTW at it on this processor.
  static bool is_faster(std::size_t size);

  /// `size` is a multiple of 256 with no prime factor above 5.
  VectorFft(int size, bool is_inverse);

  /// Transforms `gain` times `in`. The two may be the same, and have any alignment.
  void run(const Sample* in, float gain, Sample* out) noexcept { kernel_.run(tables_, in, gain, out); }

  /// The transform of a column, by decimation in time: a pass of radix 8, and then one of each of `radices`.
  struct Column {
    int length = 0;
    std::vector<int> radices;
    /// In the order in which the passes use them.
    std::vector<Sample> twiddles;
    /// Where the first pass puts each of its butterflies.
    std::vector<int> places;
  };

  /// What the kernel works on. An array of floats holds a vector of real parts, then one of imaginary parts, and so on.
  struct Tables {
    Column first;
    Column second;
    /// An inverse transform is a forward one between conjugates.
    float imaginary_sign = 1;
    /// The twiddles between the two steps are products of these two, which together stay in the cache.
    AlignedVector<float> lane_twiddles;
    std::vector<Sample> group_twiddles;
    AlignedVector<float> columns;
    AlignedVector<float> transposed;
  };
  struct Kernel {
    void (*run)(Tables&, const Sample*, float, Sample*);
    int lanes;
  };

 private:
  Kernel kernel_;
  Tables tables_;
};

}  // namespace nrphy
