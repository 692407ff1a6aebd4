#pragma once

#include <cassert>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <numbers>
#include <span>
#include <vector>

namespace nrphy {

using Sample = std::complex<float>;

/// A position in a sample stream. The radio's sample count is the only clock.
using SampleTime = std::int64_t;

/// A run of contiguous samples and the position of its first one.
struct TimedSamples {
  SampleTime time = 0;
  std::span<const Sample> samples;

  SampleTime end() const noexcept { return time + std::ssize(samples); }
};

/// They may overlap. The standard's copy takes complex numbers one at a time.
inline void copy_samples(std::span<const Sample> in, std::span<Sample> out) noexcept {
  assert(out.size() >= in.size());
  if (!in.empty()) std::memmove(static_cast<void*>(out.data()), in.data(), in.size_bytes());
}

/// A soft bit: positive means 0, negative means 1, and zero is an erasure.
using Llr = std::int8_t;

inline constexpr double kTwoPi = 2 * std::numbers::pi;

/// exp(j 2 pi turns), accurate for large arguments too.
inline Sample phasor(double turns) noexcept {
  return std::polar(1.0F, static_cast<float>(kTwoPi * (turns - std::nearbyint(turns))));
}

/// The angle of `value` in turns, from -1/2 to 1/2.
inline double turns_of(Sample value) noexcept { return std::arg(value) / kTwoPi; }

inline double db_to_power(double db) noexcept { return std::pow(10.0, db / 10); }
inline double db_to_amplitude(double db) noexcept { return std::pow(10.0, db / 20); }
inline double power_to_db(double power) noexcept { return 10 * std::log10(power); }

inline constexpr std::size_t kCacheLine = 64;

/// Starts every allocation on a cache line, which also suits the widest vectors.
template <typename T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <typename U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) noexcept {}

  T* allocate(std::size_t n) { return static_cast<T*>(::operator new (n * sizeof(T), std::align_val_t{kCacheLine})); }
  void deallocate(T* p, std::size_t /*n*/) noexcept { ::operator delete (p, std::align_val_t{kCacheLine}); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <typename T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

using Samples = AlignedVector<Sample>;

}  // namespace nrphy
