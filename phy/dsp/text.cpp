#include "phy/dsp/text.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

namespace nrphy {
namespace {

/// Insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    cost[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replace = cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, replace});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return result;
}

std::string upper_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  return result;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const std::size_t first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kSpace) - first + 1);
}

std::vector<std::string> split(std::string_view text, std::string_view separators) {
  std::vector<std::string> pieces;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    if (const std::string_view piece = trimmed(text.substr(0, end)); !piece.empty()) pieces.emplace_back(piece);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return pieces;
}

std::string printable(std::string_view text) {
  std::string shown(text);
  for (std::size_t i = 0; i < shown.size(); ++i) {
    const bool is_c1 = shown[i] == '\xc2' && (shown[i + 1] & 0xe0) == 0x80;
    if (is_c1) shown[i + 1] = '?';
    if (is_c1 || std::iscntrl(static_cast<unsigned char>(shown[i])) != 0) shown[i] = '?';
  }
  return shown;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kLongest = 80;
  return "'" + printable(text.substr(0, kLongest)) + (text.size() > kLongest ? "...'" : "'");
}

std::string one_of(std::span<const std::string> choices) {
  std::string result;
  for (std::size_t i = 0; i < choices.size(); ++i) {
    if (i > 0) result += i + 1 == choices.size() ? " or " : ", ";
    result += choices[i];
  }
  return result;
}

std::string one_of(std::span<const int> numbers) {
  std::vector<std::string> pieces;
  for (std::size_t first = 0; first < numbers.size();) {
    std::size_t last = first;
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
    if (last == first + 1) last = first;
    pieces.push_back(std::to_string(numbers[first]));
    if (last > first) pieces.back() += " to " + std::to_string(numbers[last]);
    first = last + 1;
  }
  return one_of(pieces);
}

std::string closest_match(std::string_view word, std::span<const std::string> choices) {
  constexpr std::size_t kLongestWord = 100;
  std::string best;
  if (word.size() > kLongestWord) return best;
  double best_distance = static_cast<double>(std::max<std::size_t>(1, word.size() / 3)) + 0.75;
  for (const std::string& choice : choices) {
    const bool extends =
        std::min(word.size(), choice.size()) >= 3 && (word.starts_with(choice) || choice.starts_with(word));
    // A word that was cut short or drawn out is less likely than one slip, and more likely than two.
    const double distance = std::min(static_cast<double>(edit_distance(word, choice)), extends ? 1.5 : best_distance);
    if (distance < best_distance) {
      best = choice;
      best_distance = distance;
    }
  }
  return best;
}

}  // namespace nrphy
