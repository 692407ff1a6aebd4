#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace nrphy {

/// One key's value as the user wrote it.
struct Entry {
  std::string key;    ///< dotted, in lower case
  std::string value;  ///< a list's items are joined by commas
  int line = 0;       ///< in the file; 0 for --set

  bool is_override() const noexcept { return line == 0; }
};

/// A configuration as flat text: a YAML file, and overrides on top of it.
struct Document {
  static constexpr std::size_t kMaxBytes = 256 << 10;
  static constexpr int kMaxDepth = 8;
  /// Aliases count each time that they are used.
  static constexpr int kMaxNodes = 2000;

  std::string name;
  std::vector<Entry> entries;
};

// These throw ConfigError with the place and the cause.

Document parse_document(const std::string& yaml, const std::string& name);
Document load_document(const std::filesystem::path& path);

/// Applies one "dotted.key=value".
void apply_override(Document& document, const std::string& assignment);

}  // namespace nrphy
