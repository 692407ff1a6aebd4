#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>

namespace nrphy {

/// Bytes in the order of a file.
struct ByteSource {
  /// Fills all of its argument, unless the end comes first. Returns how much it filled.
  std::function<std::size_t(std::span<std::byte>)> read;
  /// A pipe has none.
  std::optional<std::int64_t> size{};
};

/// "-" is standard input. Throws InputError if it cannot be opened.
ByteSource open_bytes(const std::filesystem::path& path);

/// The first file in a tar or zip archive, compressed or not, whose name is wanted. Nothing is extracted to disk.
/// Throws InputError if the archive cannot be read.
std::optional<ByteSource> open_archived_bytes(const std::filesystem::path& archive,
                                              const std::function<bool(const std::filesystem::path&)>& is_wanted);

}  // namespace nrphy
