#pragma once

#include <cstring>
#include <vector>

#include "mac_stub/pdus.hpp"
#include "phy/dsp/sample.hpp"
#include "phy/mac_link/mac_channel.hpp"

namespace nrphy {

/// A MAC in the test's own thread, written from the documented layout and not with the client library.
class LocalMac {
 public:
  explicit LocalMac(const MacLayout& layout, std::uint64_t id = 1)
      : layout_(layout), memory_(layout.memory_bytes), channel_(layout, memory_, -1, id) {}

  MacChannel* channel() { return &channel_; }
  std::span<std::byte> memory() { return memory_; }
  nrphy_mac_ring_state& requests() { return state_of(layout_.requests); }
  nrphy_mac_ring_state& indications() { return state_of(layout_.indications); }

  static nrphy_mac_message request(std::uint16_t type) {
    nrphy_mac_message message;
    std::memset(&message, 0, sizeof message);
    message.header = {type, nrphy_mac_request_size(type), 0};
    return message;
  }

  void send(const nrphy_mac_message& message, std::span<const std::uint8_t> payload = {}) {
    std::byte* const entry = entry_of(layout_.requests, requests().sent++);
    std::memcpy(entry, &message, sizeof message);
    std::ranges::copy(std::as_bytes(payload), entry + layout_.requests.message_bytes);
  }
  void send(std::uint16_t type) { send(request(type)); }

  struct Indication {
    nrphy_mac_message message;
    std::vector<std::uint8_t> payload;
  };

  /// Takes all, and returns those of this type.
  std::vector<Indication> take(std::uint16_t type) {
    std::vector<Indication> all;
    while (indications().released != indications().sent) {
      const auto* const entry =
          reinterpret_cast<std::uint8_t*>(entry_of(layout_.indications, indications().released++));
      Indication indication{};
      std::memcpy(&indication.message, entry, sizeof indication.message);
      if (indication.message.header.type != type) continue;
      const std::uint8_t* const payload = entry + layout_.indications.message_bytes;
      if (type == NRPHY_MAC_RX_DATA_INDICATION)
        indication.payload.assign(payload, payload + indication.message.rx_data.bytes);
      for (int i = 0; type == NRPHY_MAC_PACKETS_INDICATION && i < indication.message.packets.count; ++i)
        indication.payload.assign(payload,
                                  payload + indication.payload.size() + indication.message.packets.packets[i].bytes);
      all.push_back(indication);
    }
    return all;
  }

 private:
  nrphy_mac_ring_state& state_of(const nrphy_mac_ring_layout& ring) {
    return *reinterpret_cast<nrphy_mac_ring_state*>(&memory_[ring.state_offset]);
  }
  std::byte* entry_of(const nrphy_mac_ring_layout& ring, std::uint32_t count) {
    return &memory_[ring.entry_offset + count % ring.entries * (ring.message_bytes + ring.payload_bytes)];
  }

  MacLayout layout_;
  AlignedVector<std::byte> memory_;
  MacChannel channel_;
};

}  // namespace nrphy
