#include "phy/nr/cell/tdd_pattern.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "phy/dsp/text.hpp"

namespace nrphy {

std::vector<std::string_view> tdd_periods(std::string_view slots) {
  std::vector<std::string_view> periods;
  while (!slots.empty()) {
    std::size_t end = std::min(slots.find_first_not_of('D'), slots.size());
    if (end < slots.size() && slots[end] == 'S') ++end;
    if (end == 0) return {};
    end = std::min(slots.find_first_not_of('U', end), slots.size());
    periods.push_back(slots.substr(0, end));
    slots.remove_prefix(end);
  }
  return periods;
}

std::string tdd_slots_problem(const std::string& slots, Scs scs) {
  const std::vector<std::string_view> periods = tdd_periods(slots);
  if (periods.empty() || periods.size() > 2) {
    return fmt::format(
        "{} is not one or two runs of D slots, at most one S slot, and U slots. Use a pattern such as {}",
        in_quotes(slots), TddPattern::usual_slots(scs));
  }
  std::vector<int> allowed;
  for (const int half_milliseconds : {1, 2, 4, 5, 6, 8, 10, 20}) {
    const int half_slots = half_milliseconds * slots_per_subframe(scs);
    if (half_slots % 2 == 0) allowed.push_back(half_slots / 2);
  }
  const auto is_allowed = [&](std::string_view period) { return std::ranges::count(allowed, std::ssize(period)) != 0; };
  if (!std::ranges::all_of(periods, is_allowed) || 2 * slots_per_frame(scs) % slots.size() != 0) {
    return fmt::format(
        "{} has {} slots, but at {} each run must have {} slots, and the whole must divide 20ms. Use a "
        "pattern such as {}",
        in_quotes(slots), slots.size(), to_string(scs), one_of(allowed), TddPattern::usual_slots(scs));
  }
  return {};
}

}  // namespace nrphy
