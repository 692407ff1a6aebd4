#include "phy/realtime/queues.hpp"

#include <fmt/core.h>

#include <atomic>
#include <cstring>
#include <stdexcept>

#include "phy/realtime/dpdk.hpp"

namespace nrphy {
namespace {

/// DPDK wants a name of its own for every object.
std::string unique_name() {
  static std::atomic<int> count = 0;
  return fmt::format("nrphy{}", count++);
}

void touch(rte_mempool* pool, void* /*argument*/, void* buffer, unsigned /*index*/) {
  std::memset(buffer, 0, pool->elt_size);
}

}  // namespace

RawRing::RawRing(std::size_t message_size, std::size_t capacity)
    : message_size_(message_size),
      ring_(rte_ring_create_elem(unique_name().c_str(), message_size, capacity, SOCKET_ID_ANY,
                                 RING_F_SP_ENQ | RING_F_SC_DEQ | RING_F_EXACT_SZ)) {
  if (!ring_)
    throw std::runtime_error(
        fmt::format("DPDK cannot make a ring of {} messages: {}", capacity, rte_strerror(rte_errno)));
}

void RawRing::Free::operator()(rte_ring* ring) const noexcept { rte_ring_free(ring); }

bool RawRing::push(const void* message) noexcept {
  return rte_ring_sp_enqueue_bulk_elem(ring_.get(), message, message_size_, 1, nullptr) == 1;
}

bool RawRing::pop(void* message) noexcept { return rte_ring_sc_dequeue_elem(ring_.get(), message, message_size_) == 0; }

BufferPool::BufferPool(std::size_t buffer_bytes, std::size_t count)
    : buffer_bytes_(buffer_bytes),
      pool_(rte_mempool_create(unique_name().c_str(), count, buffer_bytes, 0, 0, nullptr, nullptr, touch, nullptr,
                               SOCKET_ID_ANY,
                               RTE_MEMPOOL_F_SP_PUT | RTE_MEMPOOL_F_SC_GET | RTE_MEMPOOL_F_NO_IOVA_CONTIG)) {
  if (!pool_) {
    throw std::runtime_error(fmt::format("DPDK cannot make a pool of {} buffers of {} bytes: {}", count, buffer_bytes,
                                         rte_strerror(rte_errno)));
  }
}

void BufferPool::Free::operator()(rte_mempool* pool) const noexcept { rte_mempool_free(pool); }

std::span<std::byte> BufferPool::take() noexcept {
  void* buffer = nullptr;
  if (rte_mempool_generic_get(pool_.get(), &buffer, 1, nullptr) != 0) return {};
  dpdk_acquired(buffer);
  return {static_cast<std::byte*>(buffer), buffer_bytes_};
}

void BufferPool::give_back(std::span<std::byte> buffer) noexcept {
  void* const start = buffer.data();
  dpdk_releases(start);
  rte_mempool_generic_put(pool_.get(), &start, 1, nullptr);
}

}  // namespace nrphy
