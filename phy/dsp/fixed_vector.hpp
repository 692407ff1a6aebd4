#pragma once

#include <array>
#include <cassert>
#include <cstddef>
#include <initializer_list>

namespace nrphy {

/// Up to N values, held in place: it never allocates, and is as copyable as T.
template <typename T, std::size_t N>
class FixedVector {
 public:
  using value_type = T;

  constexpr FixedVector() = default;
  constexpr FixedVector(std::initializer_list<T> values) noexcept {
    for (const T& value : values) push_back(value);
  }

  static constexpr std::size_t capacity() noexcept { return N; }
  constexpr std::size_t size() const noexcept { return size_; }
  constexpr bool empty() const noexcept { return size_ == 0; }
  constexpr bool full() const noexcept { return size_ == N; }

  constexpr T* begin() noexcept { return values_.data(); }
  constexpr T* end() noexcept { return begin() + size_; }
  constexpr const T* begin() const noexcept { return values_.data(); }
  constexpr const T* end() const noexcept { return begin() + size_; }
  constexpr T& operator[](std::size_t i) noexcept { return assert(i < size_), values_[i]; }
  constexpr const T& operator[](std::size_t i) const noexcept { return assert(i < size_), values_[i]; }
  constexpr T& back() noexcept { return (*this)[size_ - 1]; }
  constexpr const T& back() const noexcept { return (*this)[size_ - 1]; }

  constexpr void push_back(const T& value) noexcept {
    assert(!full());
    values_[size_++] = value;
  }
  /// New entries keep whatever they held.
  constexpr void resize(std::size_t size) noexcept {
    assert(size <= N);
    size_ = size;
  }
  constexpr void clear() noexcept { size_ = 0; }

 private:
  std::array<T, N> values_{};
  std::size_t size_ = 0;
};

}  // namespace nrphy
