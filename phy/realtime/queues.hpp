#pragma once

#include <array>
#include <bit>
#include <memory>
#include <optional>
#include <span>

#include "phy/dsp/sample.hpp"

struct rte_ring;
struct rte_mempool;

// What passes between threads. Construction needs a Runtime; everything after it is lock-free and real-time safe.
namespace nrphy {

/// Copies messages of one size from one thread to one other.
class RawRing {
 public:
  /// `message_size` is a multiple of 4.
  RawRing(std::size_t message_size, std::size_t capacity);

  bool push(const void* message) noexcept;
  bool pop(void* message) noexcept;

 private:
  struct Free {
    void operator()(rte_ring* ring) const noexcept;
  };

  unsigned message_size_;
  std::unique_ptr<rte_ring, Free> ring_;
};

template <typename T>
class Ring {
 public:
  explicit Ring(std::size_t capacity) : ring_(sizeof(T), capacity) {}

  /// Returns false if the ring is full.
  bool push(const T& message) noexcept { return ring_.push(&message); }

  std::optional<T> pop() noexcept {
    alignas(T) std::array<std::byte, sizeof(T)> bytes;
    if (!ring_.pop(bytes.data())) return std::nullopt;
    return std::bit_cast<T>(bytes);
  }

 private:
  RawRing ring_;
};

/// Buffers of one size, which one thread takes and one other gives back.
class BufferPool {
 public:
  BufferPool(std::size_t buffer_bytes, std::size_t count);

  /// An empty span if all are in use.
  std::span<std::byte> take() noexcept;

  /// Any part that starts where the buffer does.
  void give_back(std::span<std::byte> buffer) noexcept;

 private:
  struct Free {
    void operator()(rte_mempool* pool) const noexcept;
  };

  std::size_t buffer_bytes_;
  std::unique_ptr<rte_mempool, Free> pool_;
};

}  // namespace nrphy
