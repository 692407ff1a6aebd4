#include "mac_stub/endpoints.hpp"

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <linux/sock_diag.h>
#include <sys/socket.h>

#include <cstring>
#include <deque>
#include <filesystem>

#include "phy/broadcast/packets.hpp"
#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "phy/dsp/units.hpp"
#include "phy/mac_link/descriptor.hpp"

namespace nrphy {
namespace {

using Bytes = std::vector<std::uint8_t>;

std::string with_errno(const std::string& place) { return fmt::format("{}: {}", place, std::strerror(errno)); }

Descriptor opened(int descriptor, const std::string& place) {
  if (descriptor < 0) throw InputError(with_errno(place));
  return Descriptor(descriptor);
}

bool is_udp(const std::string& place) { return lower_case(place).starts_with("udp:"); }

sockaddr_in address_of(const std::string& place) {
  std::string rest = place.substr(std::min(place.find_first_not_of("/@", 4), place.size()));
  const std::size_t colon = rest.rfind(':');
  std::string host = colon == std::string::npos ? "" : rest.substr(0, colon);
  if (host.empty() || lower_case(host) == "localhost") host = "127.0.0.1";
  const std::int64_t port = std::strtol(rest.c_str() + (colon + 1), nullptr, 10);
  sockaddr_in address{AF_INET, htons(static_cast<std::uint16_t>(port)), {}, {}};
  if (port < 1 || port > 65535 || rest.substr(colon + 1) != std::to_string(port) ||
      inet_pton(AF_INET, host.c_str(), &address.sin_addr) != 1)
    throw InputError(in_quotes(place) + " is not an address such as udp:5000 or udp://127.0.0.1:5000");
  return address;
}

class FileSource final : public PacketSource {
 public:
  FileSource(const std::string& path, bool waits) : path_(path) {
    std::error_code ignored;
    if (std::filesystem::is_directory(path, ignored)) throw InputError(path + ": it is a directory");
    // A pipe that is open at both ends outlasts its writers.
    const int mode = std::filesystem::is_fifo(path, ignored) && !waits ? O_RDWR : O_RDONLY;
    file_ = opened(open(path.c_str(), mode | O_CLOEXEC | (waits ? 0 : O_NONBLOCK)), path);
  }

  std::span<const std::uint8_t> peek() override {
    // Packets are kept whole for as long as a pipe's writer is busy.
    constexpr std::chrono::milliseconds kLongestPause(50);
    while (size_ < packet_.size() && !is_at_end_) {
      const ssize_t count = read(file_.get(), &packet_[size_], packet_.size() - size_);
      if (count < 0 && errno != EAGAIN && errno != EINTR) throw std::runtime_error(with_errno(path_));
      if (count < 0) return std::span(packet_).first(Clock::now() - last_read_ > kLongestPause ? size_ : 0);
      size_ += count;
      is_at_end_ = count == 0;
      last_read_ = Clock::now();
    }
    return std::span(packet_).first(size_);
  }
  void pop() noexcept override { size_ = 0; }
  bool has_ended() const noexcept override { return is_at_end_ && size_ == 0; }

 private:
  using Clock = std::chrono::steady_clock;

  std::string path_;
  Descriptor file_;
  std::array<std::uint8_t, broadcast::kFilePacketBytes> packet_{};
  std::size_t size_ = 0;
  bool is_at_end_ = false;
  Clock::time_point last_read_;
};

class UdpSource final : public PacketSource {
 public:
  explicit UdpSource(const std::string& place)
      : socket_(opened(socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), place)) {
    const sockaddr_in address = address_of(place);
    const int buffer_bytes = 4 << 20;
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
    if (bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
      throw InputError(with_errno(place));
  }

  std::span<const std::uint8_t> peek() override {
    constexpr int kMostAtOnce = 256;
    std::array<std::uint8_t, broadcast::kMaxPacketBytes> datagram;
    for (int i = 0; i < kMostAtOnce; ++i) {
      const ssize_t size = recv(socket_.get(), datagram.data(), datagram.size(), MSG_TRUNC);
      if (size < 0) break;
      if (size > std::ssize(datagram) || backlog_ >= limit_) {
        ++dropped_;
      } else if (size > 0) {
        backlog_ += waiting_.emplace_back(datagram.begin(), datagram.begin() + size).size();
      }
    }
    return waiting_.empty() ? std::span<const std::uint8_t>() : waiting_.front();
  }

  void pop() noexcept override {
    backlog_ -= waiting_.front().size();
    waiting_.pop_front();
  }

  void limit_backlog(std::size_t bytes) noexcept override { limit_ = bytes; }

  /// With those that the kernel had no room for.
  std::int64_t dropped() const noexcept override {
    std::array<std::uint32_t, SK_MEMINFO_VARS> counts{};
    socklen_t size = sizeof counts;
    getsockopt(socket_.get(), SOL_SOCKET, SO_MEMINFO, counts.data(), &size);
    return dropped_ + counts[SK_MEMINFO_DROPS];
  }

 private:
  Descriptor socket_;
  std::deque<Bytes> waiting_;
  std::size_t backlog_ = 0;
  std::size_t limit_ = 1 << 20;
  std::int64_t dropped_ = 0;
};

class FileSink final : public PacketSink {
 public:
  explicit FileSink(const std::string& path)
      : path_(path), file_(opened(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666), path)) {}

  void write(std::span<const std::uint8_t> packet) override {
    while (!packet.empty()) {
      const ssize_t count = ::write(file_.get(), packet.data(), packet.size());
      if (count < 0 && errno != EINTR) throw std::runtime_error(with_errno(path_));
      packet = packet.subspan(std::max<ssize_t>(count, 0));
    }
  }

 private:
  std::string path_;
  Descriptor file_;
};

class UdpSink final : public PacketSink {
 public:
  explicit UdpSink(const std::string& place)
      : place_(place),
        address_(address_of(place)),
        socket_(opened(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), place)) {}

  void write(std::span<const std::uint8_t> packet) override { waiting_.emplace_back(packet.begin(), packet.end()); }

  bool trickle() override {
    for (std::size_t count = 2 + waiting_.size() / 50; count > 0 && !waiting_.empty(); --count) {
      if (sendto(socket_.get(), waiting_.front().data(), waiting_.front().size(), 0,
                 reinterpret_cast<const sockaddr*>(&address_), sizeof address_) < 0)
        throw std::runtime_error(with_errno(place_));
      waiting_.pop_front();
    }
    return !waiting_.empty();
  }

 private:
  std::string place_;
  sockaddr_in address_;
  Descriptor socket_;
  std::deque<Bytes> waiting_;
};

}  // namespace

ServiceEndpoint parse_endpoint(const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos || equals + 1 == text.size())
    throw InputError(in_quotes(text) + " is not a service and its file, such as 1=video.ts");
  const std::int64_t service = parse_integer(text.substr(0, equals));
  if (service < 0 || service > 65535) throw InputError(in_quotes(text) + ": a service's id is 0 to 65535");
  return {static_cast<int>(service), text.substr(equals + 1)};
}

std::unique_ptr<PacketSource> open_source(const std::string& place, bool waits) {
  if (!is_udp(place)) return std::make_unique<FileSource>(place, waits);
  if (waits) throw InputError(in_quotes(place) + " has no end. Use a file");
  return std::make_unique<UdpSource>(place);
}

std::unique_ptr<PacketSink> open_sink(const std::string& place) {
  if (is_udp(place)) return std::make_unique<UdpSink>(place);
  return std::make_unique<FileSink>(place);
}

}  // namespace nrphy
