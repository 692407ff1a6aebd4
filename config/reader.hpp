#pragma once

#include <optional>
#include <set>
#include <string>
#include <type_traits>
#include <vector>

#include "config/document.hpp"
#include "phy/dsp/error.hpp"

namespace nrphy {

/// Takes typed values out of a Document, and collects what is wrong with it so that all is reported together.
/// The keys that it is asked for are the keys that exist.
class Reader {
 public:
  explicit Reader(Document document) : document_(std::move(document)) {}

  /// Nothing if the key is absent, empty or "auto", or if `parse` throws InputError, which is then a problem.
  template <typename Parse>
  auto get(const std::string& key, Parse parse) -> std::optional<std::decay_t<decltype(parse(key))>> {
    known_.push_back(key);
    const Entry* const entry = find(key);
    if (entry == nullptr || means_default(entry->value)) return std::nullopt;
    try {
      return parse(entry->value);
    } catch (const InputError& error) {
      add_problem(key, error.what());
      return std::nullopt;
    }
  }

  /// Leaves `target` alone if get() has nothing.
  template <typename T, typename Parse>
  void read(const std::string& key, T& target, Parse parse) {
    if (auto value = get(key, parse)) target = *std::move(value);
  }

  /// Declares two keys to be ways of saying one thing: an override of either replaces both, and what is said about
  /// the `usual` key is shown at whichever was used. Call it before reading them.
  void alternatives(const std::string& usual, const std::string& other);

  void add_problem(const std::string& key, const std::string& message);
  bool has_problem(const std::string& key) const { return troubled_.contains(key); }
  bool has_problems() const noexcept { return !problems_.empty(); }

  /// For a section whose names the user chooses: those that the document has after `prefix`, which ends in a dot.
  std::vector<std::string> names_under(const std::string& prefix);
  /// One problem for a whole section.
  void reject_section(const std::string& key, const std::string& message);

  /// "gnb.yaml:9: cell.coreset0: message."
  std::string located(const std::string& key, const std::string& message) const;

  /// Throws one ConfigError with a line for each problem and each unknown key, in the order of the file.
  void finish();

 private:
  struct Problem {
    int line;
    std::string text;
  };

  static bool means_default(const std::string& value);
  const Entry* find(const std::string& key) const;
  const Entry* blamed_for(const std::string& key) const;
  std::string unknown_key_message(const std::string& key) const;

  Document document_;
  std::vector<std::string> known_;
  std::vector<std::pair<std::string, std::string>> alternatives_;
  std::set<std::string> troubled_;
  std::vector<Problem> problems_;
};

}  // namespace nrphy
