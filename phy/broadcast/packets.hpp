#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

// A service carries packets: length (16 bits), type (8), number (16), body, CRC-32. They run on across code blocks and
// frames. Each block opens with where its first packet starts, so a lost block costs only the packets that touch it.
namespace nrphy::broadcast {

enum class PacketType : std::uint8_t { kRaw, kIp, kMpegTs };

inline constexpr std::size_t kMaxPacketBytes = 9000;
inline constexpr std::size_t kPacketOverhead = 9;
inline constexpr std::size_t kBlockOverhead = 2;
/// Seven packets of an MPEG transport stream. Files are cut into these, so a loss leaves such a stream aligned.
inline constexpr std::size_t kFilePacketBytes = 7 * 188;

struct Packet {
  PacketType type = PacketType::kRaw;
  std::span<const std::uint8_t> body;
};

/// kMpegTs if the bytes look like whole packets of a transport stream.
PacketType type_of(std::span<const std::uint8_t> body) noexcept;

/// The packets that wait for one service. Only construction allocates.
class PacketQueue {
 public:
  explicit PacketQueue(std::size_t capacity) : ring_(capacity) {}

  /// These count each packet's overhead too.
  std::size_t queued() const noexcept { return written_ - read_; }
  std::size_t room() const noexcept { return ring_.size() - queued(); }

  /// Returns false, and takes nothing, if there is no room or the body is empty or too long.
  bool push(Packet packet) noexcept;

  /// Fills a code block, with zeros after the last packet.
  void fill(std::span<std::uint8_t> block) noexcept;

 private:
  void put(std::span<const std::uint8_t> bytes) noexcept;
  void get(std::span<std::uint8_t> bytes) noexcept;

  std::vector<std::uint8_t> ring_;
  std::size_t written_ = 0;
  std::size_t read_ = 0;
  std::size_t rest_of_packet_ = 0;
  std::uint16_t number_ = 0;
};

/// Finds the packets in one service's code blocks, whatever those hold. Real-time safe.
class PacketReader {
 public:
  /// Is given a packet, and how many were lost just before it.
  using Handler = std::function<void(Packet packet, int lost)>;

  void read(std::span<const std::uint8_t> block, const Handler& handler) noexcept;

  /// A block is missing here.
  void skip() noexcept { wanted_ = 0; }
  /// What comes next does not follow on, and what lies between is no loss.
  void restart() noexcept;

 private:
  void append(std::span<const std::uint8_t> bytes, const Handler& handler) noexcept;

  std::array<std::uint8_t, kMaxPacketBytes + kPacketOverhead> packet_{};
  std::size_t size_ = 0;
  std::size_t wanted_ = 0;
  std::optional<std::uint16_t> next_number_;
};

}  // namespace nrphy::broadcast
