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

}  // namespace nrphy
