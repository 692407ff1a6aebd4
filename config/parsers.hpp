#pragma once

#include <fmt/format.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "phy/dsp/units.hpp"

namespace nrphy {

// These make parsers for Reader, which throw InputError with the values that would do.

using Text = const std::string&;

inline auto integer(int low, int high) {
  return [=](Text text) {
    const std::int64_t value = parse_integer(text);
    if (value < low || value > high)
      throw InputError(fmt::format("{} is out of range. Use {} to {}", value, low, high));
    return static_cast<int>(value);
  };
}

template <typename T, typename Parse>
auto between(Parse parse, T low, T high, std::string_view range) {
  return [=](Text text) {
    const T value = parse(text);
    if (value < low || value > high)
      throw InputError(fmt::format("{} is out of range. Use {}", in_quotes(text), range));
    return value;
  };
}

template <typename T>
auto choice(std::vector<std::pair<std::string, T>> choices) {
  return [choices = std::move(choices)](Text text) {
    std::vector<std::string> names;
    for (const auto& [name, value] : choices) {
      if (lower_case(text) == lower_case(name)) return value;
      names.push_back(name);
    }
    throw InputError(fmt::format("{} is not available. Use {}", in_quotes(text), one_of(names)));
  };
}

/// For an enumeration whose values count up through `names`.
template <typename T>
auto named(std::span<const std::string_view> names) {
  std::vector<std::pair<std::string, T>> choices;
  for (const std::string_view name : names) choices.emplace_back(name, static_cast<T>(choices.size()));
  return choice(choices);
}

template <typename Parse>
auto list_of(Parse parse) {
  return [=](Text text) {
    std::vector<decltype(parse(text))> values;
    for (Text item : split(text, ", ")) values.push_back(parse(item));
    return values;
  };
}

inline double backoff(Text text) { return between(parse_decibels, 0.0, 60.0, "0dB to 60dB")(text); }

}  // namespace nrphy
