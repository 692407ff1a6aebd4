#pragma once

#include <nrphy/mac_layout.h>
#include <nrphy/mac_messages.h>

#include <atomic>
#include <cstddef>
#include <span>

namespace nrphy {

/// Where the two rings lie in the shared memory.
struct MacLayout {
  static constexpr std::uint32_t kDefaultEntries = 512;

  /// For payload buffers of at least these sizes. `entries` is a power of two.
  MacLayout(std::size_t request_payload, std::size_t indication_payload,
            std::uint32_t entries = kDefaultEntries) noexcept;

  nrphy_mac_ring_layout requests;
  nrphy_mac_ring_layout indications;
  std::uint32_t memory_bytes;
};

/// The PHY's end of the rings, for one real-time thread. The MAC may write anything anywhere in the memory at any time,
/// so of all that is there, only two counts are ever read without being copied first, and both are checked.
class MacChannel {
 public:
  /// `memory` is zeroed and aligned to a cache line. Wake-ups go to `socket`, unless it is negative.
  MacChannel(const MacLayout& layout, std::span<std::byte> memory, int socket, std::uint64_t id) noexcept;

  /// Tells one MAC from the next.
  std::uint64_t id() const noexcept { return id_; }

  /// Copies the next request, and releases the one before. Its `size` is not checked.
  bool receive(nrphy_mac_message& message) noexcept;

  /// The payload buffer of the last request. It is still shared, so copy what is needed.
  std::span<const std::uint8_t> payload() const noexcept;

  /// Drops the message, and counts that in the next one, if the ring is full or the payload does not fit.
  template <typename Message>
  void send(std::uint16_t type, const Message& message, std::span<const std::uint8_t> payload = {}) noexcept {
    send(type, std::as_bytes(std::span(&message, 1)), payload);
  }

  /// How many messages the MAC has not finished with.
  std::uint32_t unread() noexcept;

  /// Whether the MAC has stored a count that cannot be. Nothing passes after that. Any thread may ask.
  bool is_broken() const noexcept { return is_broken_.load(std::memory_order_relaxed); }

 private:
  void send(std::uint16_t type, std::span<const std::byte> message, std::span<const std::uint8_t> payload) noexcept;
  nrphy_mac_ring_state& state_of(const nrphy_mac_ring_layout& ring) const noexcept;
  std::byte* entry_of(const nrphy_mac_ring_layout& ring, std::uint32_t count) const noexcept;

  MacLayout layout_;
  std::span<std::byte> memory_;
  int socket_;
  std::uint64_t id_;
  std::uint32_t received_ = 0;
  std::uint32_t sent_ = 0;
  std::uint32_t lost_ = 0;
  std::atomic<bool> is_broken_ = false;
};

}  // namespace nrphy
