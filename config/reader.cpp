#include "config/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kMaxProblemsShown = 30;

std::string last_part(const std::string& key) { return key.substr(key.rfind('.') + 1); }
std::string section_of(const std::string& key) { return key.substr(0, key.rfind('.') + 1); }

/// The names directly below a prefix that is empty or ends in a dot.
std::vector<std::string> names_below(const std::string& prefix, const std::vector<std::string>& keys) {
  std::vector<std::string> names;
  for (const std::string& key : keys) {
    if (!key.starts_with(prefix)) continue;
    std::string name = key.substr(prefix.size(), key.find('.', prefix.size()) - prefix.size());
    if (std::ranges::count(names, name) == 0) names.push_back(std::move(name));
  }
  return names;
}

}  // namespace

bool Reader::means_default(const std::string& value) { return value.empty() || lower_case(value) == "auto"; }

const Entry* Reader::find(const std::string& key) const {
  const auto entry = std::ranges::find(document_.entries, key, &Entry::key);
  return entry == document_.entries.end() ? nullptr : &*entry;
}

const Entry* Reader::blamed_for(const std::string& key) const {
  const Entry* const entry = find(key);
  if (entry != nullptr && !means_default(entry->value)) return entry;
  const auto pair = std::ranges::find(alternatives_, key, &std::pair<std::string, std::string>::first);
  const Entry* const other = pair != alternatives_.end() ? find(pair->second) : nullptr;
  return other != nullptr ? other : entry;
}

void Reader::alternatives(const std::string& usual, const std::string& other) {
  alternatives_.emplace_back(usual, other);
  const Entry* const a = find(usual);
  const Entry* const b = find(other);
  if (a == nullptr || b == nullptr || a->is_override() == b->is_override()) return;
  const std::string replaced = a->is_override() ? other : usual;
  std::erase_if(document_.entries, [&](const Entry& entry) { return entry.key == replaced; });
}

std::string Reader::located(const std::string& key, const std::string& message) const {
  const Entry* const entry = blamed_for(key);
  std::string place = document_.name;
  // A section is placed where it begins.
  const auto inner =
      std::ranges::find_if(document_.entries, [&](const Entry& each) { return each.key.starts_with(key + "."); });
  if (inner != document_.entries.end() && !inner->is_override())
    place = fmt::format("{}:{}", document_.name, inner->line);
  if (entry != nullptr) place = entry->is_override() ? "--set" : fmt::format("{}:{}", document_.name, entry->line);
  const std::string& name = entry != nullptr ? entry->key : key;
  const std::string quoted_name = in_quotes(name);
  return fmt::format("{}: {}: {}{}", place, quoted_name.substr(1, quoted_name.size() - 2), message,
                     message.ends_with('?') ? "" : ".");
}

void Reader::add_problem(const std::string& key, const std::string& message) {
  const Entry* const entry = blamed_for(key);
  troubled_.insert(key);
  problems_.push_back({entry != nullptr && !entry->is_override() ? entry->line : std::numeric_limits<int>::max(),
                       located(key, message)});
}

std::vector<std::string> Reader::names_under(const std::string& prefix) {
  known_.push_back(prefix + "NAME");
  std::vector<std::string> keys;
  keys.reserve(document_.entries.size());
  for (const Entry& entry : document_.entries) keys.push_back(entry.key);
  return names_below(prefix, keys);
}

void Reader::reject_section(const std::string& key, const std::string& message) {
  add_problem(key, message);
  std::erase_if(document_.entries, [&](const Entry& entry) { return (entry.key + ".").starts_with(key + "."); });
}

std::string Reader::unknown_key_message(const std::string& key) const {
  if (const std::vector<std::string> members = names_below(key + ".", known_); !members.empty()) {
    return "this is a section. Below it, use " + one_of(members);
  }
  // First the same section, part by part, and then the same name in another section.
  std::string mended;
  for (const std::string& part : split(key, ".")) mended += closest_match(part, names_below(mended, known_)) + ".";
  if (!mended.empty()) mended.pop_back();
  if (std::ranges::count(known_, mended) == 0) {
    const auto elsewhere = std::ranges::find_if(known_, [&](std::string known) {
      if (last_part(known) == last_part(key)) return true;
      std::ranges::replace(known, '.', '_');
      return known.ends_with("_" + last_part(key));
    });
    mended = elsewhere != known_.end() ? *elsewhere : "";
  }
  if (!mended.empty()) return fmt::format("unknown key. Did you mean {}?", mended);
  const std::vector<std::string> siblings = names_below(section_of(key), known_);
  return "unknown key. Use " + one_of(siblings.empty() ? names_below("", known_) : siblings);
}

void Reader::finish() {
  for (const Entry& entry : document_.entries) {
    const bool is_empty_section = entry.value.empty() && !names_below(entry.key + ".", known_).empty();
    if (std::ranges::count(known_, entry.key) != 0 || is_empty_section) continue;
    add_problem(entry.key, problems_.size() < 2 * kMaxProblemsShown ? unknown_key_message(entry.key) : "unknown key");
  }
  if (problems_.empty()) return;

  std::ranges::stable_sort(problems_, {}, &Problem::line);
  std::string message;
  for (std::size_t i = 0; i < std::min(problems_.size(), kMaxProblemsShown); ++i)
    message += (i > 0 ? "\n" : "") + problems_[i].text;
  if (problems_.size() > kMaxProblemsShown)
    message += fmt::format("\nand {} more.", problems_.size() - kMaxProblemsShown);
  throw ConfigError(message);
}

}  // namespace nrphy
