#include "tools/common/runtime_directory.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cstring>
#include <optional>
#include <set>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

constexpr int kMostInstances = 256;

std::optional<std::filesystem::path> from_environment(const char* name) {
  const char* const value = std::getenv(name);
  if (value == nullptr || *value == '\0') return std::nullopt;
  return std::string(value, std::strcspn(value, ":"));
}

/// Anyone can make a directory in /tmp ahead of us, and so could take the place of the PHY.
void make_private(const std::filesystem::path& path) {
  mkdir(path.c_str(), 0700);
  if (struct stat state{}; lstat(path.c_str(), &state) == 0 && (!S_ISDIR(state.st_mode) || state.st_uid != geteuid()))
    throw ConfigError(fmt::format("runtime_dir: {} is not a directory of this user. Name another.", path.string()));
}

std::filesystem::path own_temporary_directory() { return fmt::format("/tmp/nrphy-{}", geteuid()); }

}  // namespace

std::filesystem::path default_runtime_directory(std::string_view role) {
  if (const auto given = from_environment("RUNTIME_DIRECTORY")) return *given;
  if (const auto session = from_environment("XDG_RUNTIME_DIR"); session && access(session->c_str(), W_OK) == 0)
    return *session / "nrphy" / role;
  return (access("/run", W_OK) == 0 ? "/run/nrphy" : own_temporary_directory()) / role;
}

std::vector<std::filesystem::path> usual_runtime_directories() {
  std::set<std::filesystem::path> found;
  if (const auto given = from_environment("RUNTIME_DIRECTORY")) found.insert(*given);
  std::vector<std::filesystem::path> parents = {"/run/nrphy", own_temporary_directory()};
  if (const auto session = from_environment("XDG_RUNTIME_DIR")) parents.push_back(*session / "nrphy");
  for (const std::filesystem::path& parent : parents) {
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(parent, ignored)) {
      if (entry.is_directory(ignored)) found.insert(entry.path());
    }
  }
  return {found.begin(), found.end()};
}

RuntimeDirectory::RuntimeDirectory(const std::filesystem::path& configured, std::string_view role) {
  const std::filesystem::path wanted = configured.empty() ? default_runtime_directory(role) : configured;
  if (wanted.parent_path() == own_temporary_directory()) make_private(wanted.parent_path());
  if (claim(wanted)) return;
  for (int instance = 2; configured.empty() && instance <= kMostInstances; ++instance) {
    if (claim(fmt::format("{}-{}", wanted.string(), instance))) return;
  }
  throw ConfigError(fmt::format("runtime_dir: another nrphyd is using {}. Give each its own.", wanted.string()));
}

bool RuntimeDirectory::claim(const std::filesystem::path& path) {
  path_ = path;
  if (constexpr std::size_t kLimit = sizeof sockaddr_un{}.sun_path; control_socket().native().size() >= kLimit) {
    throw ConfigError(fmt::format("runtime_dir: the path of {} is longer than the {} bytes that a socket's may be.",
                                  control_socket().string(), kLimit - 1));
  }
  std::error_code error;
  std::filesystem::create_directories(path, error);
  lock_ = Descriptor(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!lock_.is_open() || access(path.c_str(), W_OK) != 0)
    throw ConfigError(
        fmt::format("runtime_dir: {}: {}.", path.string(), error ? error.message() : std::strerror(errno)));
  return flock(lock_.get(), LOCK_EX | LOCK_NB) == 0;
}

}  // namespace nrphy
