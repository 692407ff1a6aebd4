#pragma once

#include <filesystem>
#include <string>

namespace nrphy {

/// A text file as UTF-8, whether it was saved with a byte-order mark, as UTF-16 or UTF-32, with CR or CRLF line
/// ends, or with no-break spaces. A byte of a legacy code page becomes "?", which is harmless in a comment or a
/// description and an error in any value that is read. Throws InputError, naming the file, if it cannot be read or has
/// more than `max_bytes`.
std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes);
/// The same for a file that has been read.
std::string decode_text(std::string bytes, const std::filesystem::path& path, std::size_t max_bytes);

}  // namespace nrphy
