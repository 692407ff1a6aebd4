#include "phy/mac_link/mac_channel.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace nrphy {
namespace {

constexpr std::uint32_t kAlignment = 64;
constexpr std::uint32_t kMessageBytes = 2048;
static_assert(sizeof(nrphy_mac_message) <= kMessageBytes);

nrphy_mac_ring_layout ring_at(std::uint32_t offset, std::uint32_t entries, std::size_t payload) noexcept {
  return {.state_offset = offset,
          .entries = entries,
          .entry_offset = offset + static_cast<std::uint32_t>(sizeof(nrphy_mac_ring_state)),
          .message_bytes = kMessageBytes,
          .payload_bytes = static_cast<std::uint32_t>((payload + kAlignment - 1) / kAlignment * kAlignment)};
}

std::uint32_t end_of(const nrphy_mac_ring_layout& ring) noexcept {
  return ring.entry_offset + ring.entries * (ring.message_bytes + ring.payload_bytes);
}

}  // namespace

MacLayout::MacLayout(std::size_t request_payload, std::size_t indication_payload, std::uint32_t entries) noexcept
    : requests(ring_at(0, entries, request_payload)),
      indications(ring_at(end_of(requests), entries, indication_payload)),
      memory_bytes(end_of(indications)) {}

MacChannel::MacChannel(const MacLayout& layout, std::span<std::byte> memory, int socket, std::uint64_t id) noexcept
    : layout_(layout), memory_(memory), socket_(socket), id_(id) {}

nrphy_mac_ring_state& MacChannel::state_of(const nrphy_mac_ring_layout& ring) const noexcept {
  return *reinterpret_cast<nrphy_mac_ring_state*>(&memory_[ring.state_offset]);
}

std::byte* MacChannel::entry_of(const nrphy_mac_ring_layout& ring, std::uint32_t count) const noexcept {
  return &memory_[ring.entry_offset + count % ring.entries * (ring.message_bytes + ring.payload_bytes)];
}

bool MacChannel::receive(nrphy_mac_message& message) noexcept {
  nrphy_mac_ring_state& state = state_of(layout_.requests);
  // Pairs with the acquire in nrphy_mac_begin().
  std::atomic_ref(state.released).store(received_, std::memory_order_release);
  // Pairs with the release in nrphy_mac_send().
  const std::uint32_t waiting = std::atomic_ref(state.sent).load(std::memory_order_acquire) - received_;
  if (waiting > layout_.requests.entries) is_broken_.store(true, std::memory_order_relaxed);
  if (waiting == 0 || is_broken()) return false;
  std::memcpy(&message, entry_of(layout_.requests, received_++), sizeof message);
  // The compiler must not go back to the shared memory for a field that was already checked.
  std::atomic_signal_fence(std::memory_order_seq_cst);
  return true;
}

std::span<const std::uint8_t> MacChannel::payload() const noexcept {
  const nrphy_mac_ring_layout& ring = layout_.requests;
  return {reinterpret_cast<const std::uint8_t*>(entry_of(ring, received_ - 1)) + ring.message_bytes,
          ring.payload_bytes};
}

std::uint32_t MacChannel::unread() noexcept {
  // Pairs with the release in nrphy_mac_poll().
  const std::uint32_t count =
      sent_ - std::atomic_ref(state_of(layout_.indications).released).load(std::memory_order_acquire);
  if (count > layout_.indications.entries) is_broken_.store(true, std::memory_order_relaxed);
  return is_broken() ? 0 : count;
}

void MacChannel::send(std::uint16_t type, std::span<const std::byte> message,
                      std::span<const std::uint8_t> payload) noexcept {
  const nrphy_mac_ring_layout& ring = layout_.indications;
  if (unread() == ring.entries || is_broken() || payload.size() > ring.payload_bytes) {
    ++lost_;
    return;
  }
  std::byte* const entry = entry_of(ring, sent_++);
  const nrphy_mac_header header{type, static_cast<std::uint16_t>(message.size()), std::exchange(lost_, 0)};
  std::ranges::copy(message, entry);
  std::memcpy(entry, &header, sizeof header);
  std::ranges::copy(std::as_bytes(payload), entry + ring.message_bytes);

  // Pairs with the loads in nrphy_mac_poll(); see wants_wakeup.
  nrphy_mac_ring_state& state = state_of(ring);
  std::atomic_ref(state.sent).store(sent_);
  // Unlike a write to an eventfd, whose flags the MAC would share, this cannot be made to block.
  if (std::atomic_ref(state.wants_wakeup).exchange(0) != 0 && socket_ >= 0)
    ::send(socket_, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
}

}  // namespace nrphy
