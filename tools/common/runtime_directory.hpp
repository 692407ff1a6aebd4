#pragma once

#include <filesystem>
#include <vector>

#include "phy/mac_link/descriptor.hpp"

namespace nrphy {

/// Where a daemon of this role keeps its sockets unless told otherwise.
std::filesystem::path default_runtime_directory(std::string_view role);

/// All that exist in the places where daemons of this user, and those of systemd, have theirs by default.
std::vector<std::filesystem::path> usual_runtime_directories();

/// The directory of a daemon's sockets. It is locked for as long as this exists, so whatever is found in it is stale.
class RuntimeDirectory {
 public:
  static constexpr const char* kControlSocket = "control.sock";

  /// Creates it if need be. Without a `configured` one it takes the default, or if another daemon has that, the first
  /// that is free with -2, -3 and so on. Throws ConfigError.
  RuntimeDirectory(const std::filesystem::path& configured, std::string_view role);

  const std::filesystem::path& path() const noexcept { return path_; }
  std::filesystem::path control_socket() const { return path_ / kControlSocket; }
  std::filesystem::path mac_socket() const { return path_ / "mac.sock"; }

 private:
  bool claim(const std::filesystem::path& path);

  std::filesystem::path path_;
  Descriptor lock_;
};

}  // namespace nrphy
