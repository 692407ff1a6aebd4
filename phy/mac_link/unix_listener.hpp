#pragma once

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cerrno>
#include <string>
#include <system_error>

#include "phy/mac_link/descriptor.hpp"

namespace nrphy {

/// Throws std::system_error if the path is too long.
inline sockaddr_un unix_address(const std::string& path) {
  sockaddr_un address{AF_UNIX, {}};
  if (path.size() >= sizeof address.sun_path) throw std::system_error(ENAMETOOLONG, std::generic_category(), path);
  path.copy(address.sun_path, path.size());
  return address;
}

/// A socket for messages that its owner and group may connect to. Its file goes when it does.
class UnixListener {
 public:
  static constexpr int kBacklog = 16;

  /// Replaces any socket at `path`. Throws std::system_error.
  explicit UnixListener(std::string path)
      : path_(std::move(path)), socket_(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) {
    const sockaddr_un address = unix_address(path_);
    if (struct stat old{}; lstat(path_.c_str(), &old) == 0 && S_ISSOCK(old.st_mode)) unlink(path_.c_str());
    // Nobody can connect before listen(), by when the permissions are right.
    if (!socket_.is_open() || bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
        chmod(path_.c_str(), 0660) != 0 || listen(socket_.get(), kBacklog) != 0)
      throw std::system_error(errno, std::generic_category(), path_);
  }
  ~UnixListener() { unlink(path_.c_str()); }
  UnixListener(const UnixListener&) = delete;
  UnixListener& operator=(const UnixListener&) = delete;

  /// It is not open if nobody waits.
  Descriptor accept() const { return Descriptor(accept4(socket_.get(), nullptr, nullptr, SOCK_CLOEXEC)); }

 private:
  std::string path_;
  Descriptor socket_;
};

}  // namespace nrphy
