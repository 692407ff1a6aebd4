#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

// Where a broadcast service's packets come from and go to: a file or a pipe, or "udp://HOST:PORT" or "udp:PORT". The
// host is an IPv4 address, and the default is the loopback. Opening throws InputError, and all else std::runtime_error.
namespace nrphy {

struct ServiceEndpoint {
  int service = 0;
  std::string place;
};

/// "SERVICE=PLACE".
ServiceEndpoint parse_endpoint(const std::string& text);

/// It never waits, unless it is a regular file.
class PacketSource {
 public:
  virtual ~PacketSource() = default;

  /// The next packet, which stays until pop(). Empty if there is none now.
  virtual std::span<const std::uint8_t> peek() = 0;
  virtual void pop() noexcept = 0;

  virtual bool has_ended() const noexcept { return false; }

  /// Datagrams cannot be held back. Those that find this many bytes waiting, or are too long, are dropped.
  virtual void limit_backlog(std::size_t /*bytes*/) noexcept {}
  virtual std::int64_t dropped() const noexcept { return 0; }
};

class PacketSink {
 public:
  virtual ~PacketSink() = default;

  virtual void write(std::span<const std::uint8_t> packet) = 0;

  /// A frame's packets come all at once, which would overrun a reader's socket. Call this about every millisecond to
  /// send a few of them. Returns whether any are left.
  virtual bool trickle() { return false; }
};

/// With `waits`, a pipe is read to its end as a regular file is.
std::unique_ptr<PacketSource> open_source(const std::string& place, bool waits = false);
std::unique_ptr<PacketSink> open_sink(const std::string& place);

}  // namespace nrphy
