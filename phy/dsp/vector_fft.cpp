#include "phy/dsp/vector_fft.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/vector_fft.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, VectorFft::kWidestVector> kTag;
constexpr int kLanes = hn::MaxLanes(kTag);
using Vector = hn::Vec<decltype(kTag)>;

/// A complex number in each lane.
struct Complex {
  Vector real;
  Vector imag;

  static HWY_INLINE Complex all(Sample value) { return {hn::Set(kTag, value.real()), hn::Set(kTag, value.imag())}; }
  static HWY_INLINE Complex load(const float* array, std::ptrdiff_t index) {
    return {hn::Load(kTag, array + 2 * kLanes * index), hn::Load(kTag, array + 2 * kLanes * index + kLanes)};
  }
  HWY_INLINE void store(float* array, std::ptrdiff_t index) const {
    hn::Store(real, kTag, array + 2 * kLanes * index);
    hn::Store(imag, kTag, array + 2 * kLanes * index + kLanes);
  }

  HWY_INLINE Complex operator+(Complex x) const { return {hn::Add(real, x.real), hn::Add(imag, x.imag)}; }
  HWY_INLINE Complex operator-(Complex x) const { return {hn::Sub(real, x.real), hn::Sub(imag, x.imag)}; }
  HWY_INLINE Complex operator*(Complex x) const {
    return {hn::NegMulAdd(imag, x.imag, hn::Mul(real, x.real)), hn::MulAdd(imag, x.real, hn::Mul(real, x.imag))};
  }
  HWY_INLINE Complex operator*(float gain) const {
    return {hn::Mul(real, hn::Set(kTag, gain)), hn::Mul(imag, hn::Set(kTag, gain))};
  }
  HWY_INLINE Complex plus_j(Complex x) const { return {hn::Sub(real, x.imag), hn::Add(imag, x.real)}; }
  HWY_INLINE Complex minus_j(Complex x) const { return {hn::Add(real, x.imag), hn::Sub(imag, x.real)}; }
};

// Forward transforms of a few points, in place.

HWY_INLINE void butterfly(Complex (&x)[2]) {
  const Complex difference = x[0] - x[1];
  x[0] = x[0] + x[1];
  x[1] = difference;
}

HWY_INLINE void butterfly(Complex (&x)[3]) {
  const Complex sum = x[1] + x[2];
  const Complex cosines = x[0] - sum * 0.5F;
  const Complex sines = (x[1] - x[2]) * (std::numbers::sqrt3_v<float> / 2);
  x[0] = x[0] + sum;
  x[1] = cosines.minus_j(sines);
  x[2] = cosines.plus_j(sines);
}

HWY_INLINE void butterfly(Complex (&x)[4]) {
  Complex even[] = {x[0], x[2]};
  Complex odd[] = {x[1], x[3]};
  butterfly(even);
  butterfly(odd);
  x[0] = even[0] + odd[0];
  x[1] = even[1].minus_j(odd[1]);
  x[2] = even[0] - odd[0];
  x[3] = even[1].plus_j(odd[1]);
}

HWY_INLINE void butterfly(Complex (&x)[5]) {
  // Of one and two fifths of a turn.
  constexpr float kCos1 = 0.30901699F;
  constexpr float kCos2 = -0.80901699F;
  constexpr float kSin1 = 0.95105652F;
  constexpr float kSin2 = 0.58778525F;
  Complex outer[] = {x[1], x[4]};
  Complex inner[] = {x[2], x[3]};
  butterfly(outer);
  butterfly(inner);
  const Complex cosines[] = {x[0] + outer[0] * kCos1 + inner[0] * kCos2, x[0] + outer[0] * kCos2 + inner[0] * kCos1};
  const Complex sines[] = {outer[1] * kSin1 + inner[1] * kSin2, outer[1] * kSin2 - inner[1] * kSin1};
  x[0] = x[0] + outer[0] + inner[0];
  x[1] = cosines[0].minus_j(sines[0]);
  x[2] = cosines[1].minus_j(sines[1]);
  x[3] = cosines[1].plus_j(sines[1]);
  x[4] = cosines[0].plus_j(sines[0]);
}

HWY_INLINE void butterfly(Complex (&x)[8]) {
  Complex even[] = {x[0], x[2], x[4], x[6]};
  Complex odd[] = {x[1], x[3], x[5], x[7]};
  butterfly(even);
  butterfly(odd);
  // Each is turned back by an eighth.
  const Complex first = odd[1].minus_j(odd[1]) * (std::numbers::sqrt2_v<float> / 2);
  const Complex third = odd[3].minus_j(odd[3]) * (std::numbers::sqrt2_v<float> / 2);
  x[0] = even[0] + odd[0];
  x[1] = even[1] + first;
  x[2] = even[2].minus_j(odd[2]);
  x[3] = even[3].minus_j(third);
  x[4] = even[0] - odd[0];
  x[5] = even[1] - first;
  x[6] = even[2].plus_j(odd[2]);
  x[7] = even[3].plus_j(third);
}

// Where the rows of a vector of columns come from and go to.

struct Array {
  float* values;

  HWY_INLINE Complex get(std::ptrdiff_t row) const { return Complex::load(values, row); }
  HWY_INLINE void set(std::ptrdiff_t row, Complex value) const { value.store(values, row); }
};

struct TwiddledArray {
  float* values;
  const float* lane_twiddles;
  const Sample* group_twiddles;

  HWY_INLINE void set(std::ptrdiff_t row, Complex value) const {
    (value * (Complex::load(lane_twiddles, row) * Complex::all(group_twiddles[row]))).store(values, row);
  }
};

struct Input {
  const Sample* first;
  std::ptrdiff_t stride;
  float real_gain;
  float imag_gain;

  HWY_INLINE Complex get(std::ptrdiff_t row) const {
    const auto* const parts = reinterpret_cast<const float*>(first + row * stride);
    const Vector low = hn::LoadU(kTag, parts);
    const Vector high = hn::LoadU(kTag, parts + kLanes);
    return {hn::Mul(hn::ConcatEven(kTag, high, low), hn::Set(kTag, real_gain)),
            hn::Mul(hn::ConcatOdd(kTag, high, low), hn::Set(kTag, imag_gain))};
  }
};

struct Output {
  Sample* first;
  std::ptrdiff_t stride;
  float imag_gain;

  /// The cheap interleaving works on four lanes at a time, and so takes this lane to this sample.
  static constexpr int sample_of(int lane) { return lane / 4 * 2 + lane % 2 + lane / 2 % 2 * kLanes / 2; }

  HWY_INLINE void set(std::ptrdiff_t row, Complex value) const {
    auto* const parts = reinterpret_cast<float*>(first + row * stride);
    const Vector imag = hn::Mul(value.imag, hn::Set(kTag, imag_gain));
    hn::StoreU(hn::InterleaveLower(kTag, value.real, imag), kTag, parts);
    hn::StoreU(hn::InterleaveUpper(kTag, value.real, imag), kTag, parts + kLanes);
  }
};

/// Joins transforms of `span` points, kRadix at a time.
template <int kRadix, typename Sink>
void pass(int length, int span, const Sample* twiddles, const float* from, Sink sink) {
  for (std::ptrdiff_t block = 0; block < length; block += kRadix * span) {
    for (std::ptrdiff_t k = 0; k < span; ++k) {
      Complex x[kRadix] = {};
      HWY_UNROLL(16)
      for (int i = 0; i < kRadix; ++i) {
        x[i] = Complex::load(from, block + k + i * span);
        if (i > 0) x[i] = x[i] * Complex::all(twiddles[k * (kRadix - 1) + i - 1]);
      }
      butterfly(x);
      HWY_UNROLL(16)
      for (int i = 0; i < kRadix; ++i) sink.set(block + k + i * span, x[i]);
    }
  }
}

template <typename Sink>
void pass(int radix, int length, int span, const Sample* twiddles, const float* from, Sink sink) {
  switch (radix) {
    case 2:
      return pass<2>(length, span, twiddles, from, sink);
    case 3:
      return pass<3>(length, span, twiddles, from, sink);
    case 4:
      return pass<4>(length, span, twiddles, from, sink);
    case 5:
      return pass<5>(length, span, twiddles, from, sink);
    default:
      return pass<8>(length, span, twiddles, from, sink);
  }
}

template <typename Source, typename Sink>
void transform(const VectorFft::Column& column, Source source, float* work, Sink sink) {
  const std::ptrdiff_t eighth = column.length / 8;
  for (std::ptrdiff_t n = 0; n < eighth; ++n) {
    Complex x[8] = {};
    HWY_UNROLL(16)
    for (int i = 0; i < 8; ++i) x[i] = source.get(n + i * eighth);
    butterfly(x);
    float* const place = work + 2 * kLanes * column.places[n];
    HWY_UNROLL(16)
    for (int i = 0; i < 8; ++i) x[i].store(place, i);
  }
  const Sample* twiddles = column.twiddles.data();
  int span = 8;
  for (const int radix : std::span(column.radices).first(column.radices.size() - 1)) {
    pass(radix, column.length, span, twiddles, work, Array{work});
    twiddles += (radix - 1) * span;
    span *= radix;
  }
  pass(column.radices.back(), column.length, span, twiddles, work, sink);
}

/// The real or the imaginary parts of a square of the matrix, into the order of lanes that Output wants.
void transpose(const float* square, float* out) {
  Vector rows[kLanes];
  HWY_UNROLL(16)
  for (int i = 0; i < kLanes; ++i) rows[i] = hn::Load(kTag, square + 2 * kLanes * Output::sample_of(i));
  // Each round moves the lowest bit of an element's address to the top.
  HWY_UNROLL(16)
  for (int bit = 1; bit < kLanes; bit *= 2) {
    Vector dealt[kLanes];
    HWY_UNROLL(16)
    for (int i = 0; i < kLanes / 2; ++i) {
      dealt[i] = hn::ConcatEven(kTag, rows[2 * i + 1], rows[2 * i]);
      dealt[i + kLanes / 2] = hn::ConcatOdd(kTag, rows[2 * i + 1], rows[2 * i]);
    }
    HWY_UNROLL(16)
    for (int i = 0; i < kLanes; ++i) rows[i] = dealt[i];
  }
  HWY_UNROLL(16)
  for (int i = 0; i < kLanes; ++i) hn::Store(rows[i], kTag, out + 2 * kLanes * i);
}

HWY_FLATTEN void run_fft(VectorFft::Tables& tables, const Sample* in, float gain, Sample* out) {
  const std::ptrdiff_t rows = tables.first.length;
  const std::ptrdiff_t width = tables.second.length;
  float* const work = tables.columns.data();
  for (std::ptrdiff_t column = 0; column < width; column += kLanes) {
    transform(tables.first, Input{in + column, width, gain, gain * tables.imaginary_sign}, work,
              TwiddledArray{work, tables.lane_twiddles.data(), &tables.group_twiddles[column / kLanes * rows]});
    for (std::ptrdiff_t row = 0; row < rows; row += kLanes) {
      for (const int part : {0, kLanes})
        transpose(work + 2 * kLanes * row + part, &tables.transposed[2 * (row * width + kLanes * column) + part]);
    }
  }
  for (std::ptrdiff_t row = 0; row < rows; row += kLanes)
    transform(tables.second, Array{&tables.transposed[2 * row * width]}, work,
              Output{out + row, rows, tables.imaginary_sign});
}

VectorFft::Kernel fft_kernel() { return {run_fft, kLanes}; }

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {
namespace {

constexpr int kSide = VectorFft::kWidestVector;

/// Unlike phasor(), it keeps the angle in double precision, since every bin carries a twiddle's error.
Sample root_of_unity(std::int64_t power, int order) {
  return Sample(std::polar(1.0, -kTwoPi * static_cast<double>(power) / order));
}

/// Empty if `length` has a prime factor above 5.
std::vector<int> radices_of(int length) {
  std::vector<int> radices;
  for (const int radix : {8, 4, 2, 3, 5}) {
    for (; length % radix == 0; length /= radix) radices.push_back(radix);
  }
  return length == 1 ? radices : std::vector<int>{};
}

VectorFft::Column column_of(int length) {
  VectorFft::Column column{length, radices_of(length / 8), {}, {0}};
  int span = 8;
  for (const int radix : column.radices) {
    for (int k = 0; k < span; ++k) {
      for (int i = 1; i < radix; ++i) column.twiddles.push_back(root_of_unity(k * i, span * radix));
    }
    std::vector<int> places;
    for (const int place : column.places) {
      for (int i = 0; i < radix; ++i) places.push_back(place + i * span);
    }
    column.places = places;
    span *= radix;
  }
  return column;
}

/// The height of the matrix that is nearest to a square, with whole vectors both ways.
int rows_for(int size) {
  int best = kSide;
  for (int rows = kSide; rows * rows <= size; rows += kSide) {
    if (size % (rows * kSide) == 0) best = rows;
  }
  return best;
}

}  // namespace

HWY_EXPORT(fft_kernel);

bool VectorFft::is_faster(std::size_t size) {
  constexpr std::size_t kSmallest = 1024;
  constexpr std::size_t kLargest = 1 << 18;
  return HWY_DYNAMIC_DISPATCH(fft_kernel)().lanes == kWidestVector && size >= kSmallest && size <= kLargest &&
         size % (kSide * kSide) == 0 && !radices_of(static_cast<int>(size)).empty();
}

VectorFft::VectorFft(int size, bool is_inverse) : kernel_(HWY_DYNAMIC_DISPATCH(fft_kernel)()) {
  assert(size % (kSide * kSide) == 0 && !radices_of(size).empty());
  const int lanes = kernel_.lanes;
  const int rows = rows_for(size);
  const int width = size / rows;
  tables_.first = column_of(rows);
  tables_.second = column_of(width);
  tables_.imaginary_sign = is_inverse ? -1 : 1;
  tables_.lane_twiddles.resize(2 * lanes * rows);
  for (int row = 0; row < rows; ++row) {
    for (int lane = 0; lane < lanes; ++lane) {
      const Sample twiddle = root_of_unity(row * lane, size);
      tables_.lane_twiddles[2 * lanes * row + lane] = twiddle.real();
      tables_.lane_twiddles[2 * lanes * row + lanes + lane] = twiddle.imag();
    }
  }
  for (int column = 0; column < width; column += lanes) {
    for (int row = 0; row < rows; ++row) tables_.group_twiddles.push_back(root_of_unity(row * column, size));
  }
  tables_.columns.resize(2 * lanes * width);
  tables_.transposed.resize(2 * size);
}

}  // namespace nrphy
#endif
