#include "phy/dsp/text_file.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <bit>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

using namespace std::string_view_literals;

/// By the byte-order mark, or by the zeros around a first character that is ASCII. Null for UTF-8.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.substr(2).starts_with("\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == 0) return "UTF-16BE";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == 0) return "UTF-16LE";
  return nullptr;
}

std::string to_utf8(std::string bytes, const char* encoding, const std::filesystem::path& path) {
  std::string text(2 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) != -1) {
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
  }
  if (in_left != 0) throw InputError(fmt::format("{}: not a text file, or damaged {}", path.string(), encoding));
  text.resize(text.size() - out_left);
  return text;
}

/// The length of the UTF-8 character that `text` starts with, or 0 if it is not one.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length == 0) return 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  char32_t code = lead & (0x7fU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return 0;
    code = (code << 6) | (byte & 0x3f);
  }
  constexpr char32_t kLowest[] = {0x80, 0x800, 0x10000};
  return code >= kLowest[length - 2] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? length : 0;
}

std::string plain_text(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = text.starts_with("\r\n") ? 2 : character_length(text);
    const std::string_view character = length == 0 ? "?" : text.substr(0, length);
    result += character.front() == '\r' ? "\n" : (character == "\u00a0" ? " " : character);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

}  // namespace

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  std::string bytes;
  for (char buffer[4096]; file && bytes.size() <= max_bytes;) {
    const std::size_t count = std::fread(buffer, 1, sizeof buffer, file.get());
    if (count == 0) break;
    bytes.append(buffer, count);
  }
  if (!file || std::ferror(file.get()) != 0)
    throw InputError(fmt::format("{}: {}", path.string(), std::strerror(errno)));
  return decode_text(std::move(bytes), path, max_bytes);
}

std::string decode_text(std::string bytes, const std::filesystem::path& path, std::size_t max_bytes) {
  if (bytes.size() > max_bytes)
    throw InputError(fmt::format("{}: larger than the limit of {} KiB", path.string(), max_bytes / 1024));

  if (const char* encoding = wide_encoding(bytes)) bytes = to_utf8(std::move(bytes), encoding, path);
  if (bytes.find('\0') != std::string::npos) throw InputError(path.string() + ": not a text file");
  std::string_view text = bytes;
  while (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
  return plain_text(text);
}

}  // namespace nrphy
