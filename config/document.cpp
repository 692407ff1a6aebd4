#include "config/document.hpp"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "phy/dsp/text_file.hpp"

namespace nrphy {
namespace {

class Flattener {
 public:
  explicit Flattener(Document& document) : document_(document) {}

  void add_section(const YAML::Node& section, const std::string& prefix, int depth) {
    for (const auto& member : section) {
      const int line = member.first.Mark().line + 1;
      count_node(line);
      if (depth > Document::kMaxDepth)
        fail(line, fmt::format("nested deeper than the limit of {}", Document::kMaxDepth));
      if (!member.first.IsScalar()) fail(line, "a key must be a plain word");
      const std::string key = prefix + lower_case(trimmed(member.first.Scalar()));
      if (member.second.IsMap()) {
        add_section(member.second, key + ".", depth + 1);
      } else {
        add({key, text_of(member.second, key, line), line});
      }
    }
  }

  [[noreturn]] void fail(int line, const std::string& message) const {
    throw ConfigError(fmt::format("{}:{}: {}.", document_.name, line, message));
  }

 private:
  void count_node(int line) {
    if (++nodes_ > Document::kMaxNodes)
      fail(line, fmt::format("more than the limit of {} values", Document::kMaxNodes));
  }

  std::string text_of(const YAML::Node& node, const std::string& key, int line) {
    if (!node.IsSequence()) return node.IsNull() ? "" : std::string(trimmed(node.Scalar()));
    std::string text;
    for (const YAML::Node& item : node) {
      count_node(line);
      if (!item.IsScalar()) fail(line, in_quotes(key) + ": a list may hold only plain values");
      text += (text.empty() ? "" : ",") + item.Scalar();
      if (text.size() > Document::kMaxBytes) fail(line, in_quotes(key) + ": the list is too long");
    }
    return text;
  }

  void add(Entry entry) {
    bytes_ += entry.key.size() + entry.value.size();
    if (bytes_ > 2 * Document::kMaxBytes) fail(entry.line, "its aliases expand past the size limit");
    if (const auto earlier = std::ranges::find(document_.entries, entry.key, &Entry::key);
        earlier != document_.entries.end()) {
      fail(entry.line,
           fmt::format("{} is already set on line {}. Remove one of the two", in_quotes(entry.key), earlier->line));
    }
    document_.entries.push_back(std::move(entry));
  }

  Document& document_;
  int nodes_ = 0;
  std::size_t bytes_ = 0;
};

/// At a stray comma yaml-cpp finds empty documents without end, until memory runs out.
class EndlessnessCheck final : public YAML::EventHandler {
 public:
  static void run(const std::string& yaml) {
    std::istringstream stream(yaml);
    EndlessnessCheck check;
    for (YAML::Parser parser(stream); parser.HandleNextDocument(check);) continue;
  }

 private:
  void OnDocumentStart(const YAML::Mark& mark) override {
    if (std::exchange(last_start_, mark.pos) == mark.pos) throw YAML::ParserException(mark, "a stray comma or bracket");
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark&, YAML::anchor_t) override {}
  void OnAlias(const YAML::Mark&, YAML::anchor_t) override {}
  void OnScalar(const YAML::Mark&, const std::string&, YAML::anchor_t, const std::string&) override {}
  void OnSequenceStart(const YAML::Mark&, const std::string&, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(const YAML::Mark&, const std::string&, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnMapEnd() override {}

  int last_start_ = -1;
};

}  // namespace

Document parse_document(const std::string& yaml, const std::string& name) {
  Document document{name, {}};
  Flattener flattener(document);
  try {
    EndlessnessCheck::run(yaml);
    for (const YAML::Node& root : YAML::LoadAll(yaml)) {
      if (root.IsNull()) continue;
      if (!root.IsMap()) flattener.fail(root.Mark().line + 1, "expected keys and values, such as 'role: gnb'");
      flattener.add_section(root, "", 1);
    }
  } catch (const YAML::Exception& error) {
    const char* const hint = yaml.find("\n\t") != std::string::npos ? ". Indent with spaces, not tabs" : "";
    flattener.fail(error.mark.line + 1, fmt::format("not valid YAML: {}{}", error.msg, hint));
  }
  return document;
}

Document load_document(const std::filesystem::path& path) {
  try {
    return parse_document(read_text_file(path, Document::kMaxBytes), path.string());
  } catch (const InputError& error) {
    throw ConfigError(error.what());
  }
}

void apply_override(Document& document, const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos) {
    throw ConfigError(fmt::format("--set: {} has no '='. Use a form such as cell.pci=7.", in_quotes(assignment)));
  }
  const std::string key = lower_case(trimmed(std::string_view(assignment).substr(0, equals)));
  std::string_view value = trimmed(std::string_view(assignment).substr(equals + 1));
  // As in the file, a value may be quoted, and a list may be in brackets.
  for (const std::string_view ends : {"\"\"", "''", "[]"}) {
    if (value.size() >= 2 && value.front() == ends[0] && value.back() == ends[1])
      value = trimmed(value.substr(1, value.size() - 2));
  }
  std::erase_if(document.entries, [&](const Entry& entry) { return entry.key == key; });
  document.entries.push_back({key, std::string(value)});
}

}  // namespace nrphy
