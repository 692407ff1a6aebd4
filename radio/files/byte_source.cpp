#include "radio/files/byte_source.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <cstring>

#include "phy/dsp/error.hpp"
#include "radio/files/file_handle.hpp"

namespace nrphy {
namespace {

[[noreturn]] void refuse_archive(const std::filesystem::path& path, archive* reader) {
  const char* const cause = archive_error_string(reader);
  throw InputError(
      fmt::format("{}: not a readable archive: {}", path.string(), cause != nullptr ? cause : "it is damaged"));
}

/// What is left of a file that was cut short still counts.
std::size_t read_archived(const std::filesystem::path& path, archive* reader, std::span<std::byte> out,
                          bool& has_begun) {
  std::size_t done = 0;
  while (done < out.size()) {
    // A read that fails delivers nothing, so they are kept short.
    const la_ssize_t count = archive_read_data(reader, &out[done], std::min<std::size_t>(out.size() - done, 4096));
    if (count < 0 && !has_begun) refuse_archive(path, reader);
    if (count <= 0) break;
    has_begun = true;
    done += count;
  }
  return done;
}

}  // namespace

ByteSource open_bytes(const std::filesystem::path& path) {
  const std::shared_ptr<std::FILE> file = FileHandle(path == "-" ? stdin : std::fopen(path.c_str(), "rb"));
  struct stat status {};
  if (!file || fstat(fileno(file.get()), &status) != 0)
    throw InputError(fmt::format("{}: {}", path.string(), std::strerror(errno)));
  if (S_ISDIR(status.st_mode)) throw InputError(path.string() + ": a directory, not a recording");
  const auto read = [file, path](std::span<std::byte> out) {
    const std::size_t count = std::fread(out.data(), 1, out.size(), file.get());
    if (std::ferror(file.get()) != 0)
      throw std::runtime_error(fmt::format("{}: {}", path.string(), std::strerror(errno)));
    return count;
  };
  return {read, S_ISREG(status.st_mode) && path != "-" ? std::optional(status.st_size) : std::nullopt};
}

std::optional<ByteSource> open_archived_bytes(const std::filesystem::path& archive,
                                              const std::function<bool(const std::filesystem::path&)>& is_wanted) {
  const std::shared_ptr<::archive> reader(archive_read_new(), archive_read_free);
  // Not all that libarchive has: some of its filters run other programs.
  for (const auto support : {archive_read_support_format_tar, archive_read_support_format_zip,
                             archive_read_support_filter_gzip, archive_read_support_filter_xz})
    support(reader.get());
  if (archive_read_open_filename(reader.get(), archive.c_str(), 1 << 16) != ARCHIVE_OK)
    refuse_archive(archive, reader.get());

  for (archive_entry* entry = nullptr;;) {
    const int result = archive_read_next_header(reader.get(), &entry);
    if (result == ARCHIVE_EOF) return std::nullopt;
    if (result < ARCHIVE_WARN) refuse_archive(archive, reader.get());
    const char* const name = archive_entry_pathname(entry);
    // macOS puts a file's attributes beside it, under its name with "._" in front.
    if (name == nullptr || std::filesystem::path(name).filename().string().starts_with("._") || !is_wanted(name))
      continue;
    const auto read = [reader, archive, has_begun = false](std::span<std::byte> out) mutable {
      return read_archived(archive, reader.get(), out, has_begun);
    };
    return ByteSource{read, archive_entry_size(entry)};
  }
}

}  // namespace nrphy
