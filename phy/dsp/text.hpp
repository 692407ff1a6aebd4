#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace nrphy {

std::string lower_case(std::string_view text);
std::string upper_case(std::string_view text);

/// Without white space at either end.
std::string_view trimmed(std::string_view text);

/// The trimmed, non-empty pieces between any of the `separators`.
std::vector<std::string> split(std::string_view text, std::string_view separators);

/// With "?" for each control character, so that it stays one line and cannot command a terminal.
std::string printable(std::string_view text);

/// User text for a message: in quotes, cut to a readable length, with control characters replaced.
std::string in_quotes(std::string_view text);

/// "a, b or c".
std::string one_of(std::span<const std::string> choices);

/// Sorted numbers as "0 to 9, 12 or 14".
std::string one_of(std::span<const int> numbers);

/// The choice that `word` most likely misspells, or an empty string when none is close.
std::string closest_match(std::string_view word, std::span<const std::string> choices);

}  // namespace nrphy
