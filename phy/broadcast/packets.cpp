#include "phy/broadcast/packets.hpp"

#include <algorithm>

#include "phy/coding/crc.hpp"

namespace nrphy::broadcast {
namespace {

constexpr std::size_t kLengthBytes = 2;
constexpr std::size_t kHeaderBytes = 5;
constexpr std::size_t kNoPacketStart = 0xffff;

constexpr Crc kCrc32(32, 0x04c11db7);

std::size_t number_at(std::span<const std::uint8_t> bytes) noexcept { return bytes[0] << 8 | bytes[1]; }

void put_number(std::size_t value, std::span<std::uint8_t> bytes) noexcept {
  bytes[0] = static_cast<std::uint8_t>(value >> 8);
  bytes[1] = static_cast<std::uint8_t>(value);
}

/// That of IEEE 802.3, lowest byte first.
std::array<std::uint8_t, 4> crc_of(std::span<const std::uint8_t> bytes) noexcept {
  Bits<8 * (kMaxPacketBytes + kHeaderBytes)> words;
  words[words_for(8 * bytes.size()) - 1] = 0;
  std::memcpy(words.data(), bytes.data(), bytes.size());
  return std::bit_cast<std::array<std::uint8_t, 4>>(~kCrc32.of(words, 8 * bytes.size(), ~0U));
}

}  // namespace

PacketType type_of(std::span<const std::uint8_t> body) noexcept {
  constexpr std::size_t kSize = 188;
  constexpr std::uint8_t kSync = 0x47;
  bool is_stream = body.size() % kSize == 0;
  for (std::size_t i = 0; i < body.size(); i += kSize) is_stream = is_stream && body[i] == kSync;
  return is_stream ? PacketType::kMpegTs : PacketType::kRaw;
}

void PacketQueue::put(std::span<const std::uint8_t> bytes) noexcept {
  const std::size_t place = written_ % ring_.size();
  const std::size_t first = std::min(bytes.size(), ring_.size() - place);
  std::ranges::copy(bytes.first(first), &ring_[place]);
  std::ranges::copy(bytes.subspan(first), ring_.begin());
  written_ += bytes.size();
}

void PacketQueue::get(std::span<std::uint8_t> bytes) noexcept {
  const std::size_t place = read_ % ring_.size();
  const std::size_t first = std::min(bytes.size(), ring_.size() - place);
  std::copy_n(&ring_[place], first, bytes.data());
  std::copy_n(ring_.begin(), bytes.size() - first, bytes.data() + first);
  read_ += bytes.size();
}

bool PacketQueue::push(Packet packet) noexcept {
  const std::size_t size = packet.body.size();
  if (size == 0 || size > kMaxPacketBytes || size + kPacketOverhead > room()) return false;
  // The body may lie in shared memory, so it is read only once.
  std::array<std::uint8_t, kHeaderBytes + kMaxPacketBytes> storage;
  const std::span<std::uint8_t> bytes = std::span(storage).first(kHeaderBytes + size);
  put_number(size, bytes);
  bytes[kLengthBytes] = static_cast<std::uint8_t>(packet.type);
  put_number(number_++, bytes.subspan(kLengthBytes + 1));
  std::ranges::copy(packet.body, &bytes[kHeaderBytes]);
  put(bytes);
  put(crc_of(bytes));
  return true;
}

void PacketQueue::fill(std::span<std::uint8_t> block) noexcept {
  const std::span<std::uint8_t> space = block.subspan(kBlockOverhead);
  std::size_t first_start = kNoPacketStart;
  std::size_t used = 0;
  while (used < space.size() && queued() > 0) {
    if (rest_of_packet_ == 0) {
      // A length is never split, or its first byte could not be told from padding.
      if (space.size() - used < kLengthBytes) break;
      first_start = std::min(first_start, used);
      get(space.subspan(used, kLengthBytes));
      rest_of_packet_ = number_at(space.subspan(used)) + kPacketOverhead - kLengthBytes;
      used += kLengthBytes;
    }
    const std::size_t count = std::min(rest_of_packet_, space.size() - used);
    get(space.subspan(used, count));
    used += count;
    rest_of_packet_ -= count;
  }
  std::ranges::fill(space.subspan(used), 0);
  put_number(first_start, block);
}

void PacketReader::restart() noexcept {
  skip();
  next_number_.reset();
}

void PacketReader::append(std::span<const std::uint8_t> bytes, const Handler& handler) noexcept {
  if (wanted_ == 0) return;
  const std::size_t count = std::min(wanted_, bytes.size());
  std::copy_n(bytes.begin(), count, &packet_[size_]);
  size_ += count;
  wanted_ -= count;
  if (wanted_ > 0) return;

  const std::span<const std::uint8_t> packet = std::span(packet_).first(size_);
  const std::span<const std::uint8_t> checked = packet.first(size_ - (kPacketOverhead - kHeaderBytes));
  if (!std::ranges::equal(crc_of(checked), packet.subspan(checked.size()))) return;
  const auto number = static_cast<std::uint16_t>(number_at(packet.subspan(kLengthBytes + 1)));
  const auto lost = static_cast<std::uint16_t>(number - next_number_.value_or(number));
  next_number_ = static_cast<std::uint16_t>(number + 1);
  handler({static_cast<PacketType>(packet[kLengthBytes]), checked.subspan(kHeaderBytes)}, lost);
}

void PacketReader::read(std::span<const std::uint8_t> block, const Handler& handler) noexcept {
  const std::span<const std::uint8_t> space = block.subspan(kBlockOverhead);
  std::size_t start = std::min(number_at(block), space.size());
  append(space.first(start), handler);
  while (start + kLengthBytes <= space.size()) {
    const std::size_t length = number_at(space.subspan(start));
    if (length == 0 || length > kMaxPacketBytes) return skip();
    size_ = 0;
    wanted_ = length + kPacketOverhead;
    append(space.subspan(start), handler);
    start += length + kPacketOverhead;
  }
}

}  // namespace nrphy::broadcast
