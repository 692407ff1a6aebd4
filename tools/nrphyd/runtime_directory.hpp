#pragma once

#include <filesystem>

#include "phy/mac_link/descriptor.hpp"

namespace nrphy {

/// Where a daemon of this role keeps its sockets unless told otherwise.
std::filesystem::path default_runtime_directory(std::string_view role);

/// The directory of a daemon's sockets. It is locked for as long as this exists, so whatever is found in it is stale.
class RuntimeDirectory {
 public:
  /// Creates it if need be. Without a `configured` one it takes the default, or if another daemon has that, the first
  /// that is free with -2, -3 and so on. Throws ConfigError.
  RuntimeDirectory(const std::filesystem::path& configured, std::string_view role);

  std::filesystem::path mac_socket() const { return path_ / "mac.sock"; }

 private:
  bool claim(const std::filesystem::path& path);

  std::filesystem::path path_;
  Descriptor lock_;
};

}  // namespace nrphy
