#include "phy/nr/cell/tdd_pattern.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

/// The lengths of the runs of the form D...SU... that make up `slots`; empty if there is anything else.
std::vector<int> period_lengths(std::string_view slots) {
  std::vector<int> lengths;
  while (!slots.empty()) {
    std::size_t end = std::min(slots.find_first_not_of('D'), slots.size());
    if (end < slots.size() && slots[end] == 'S') ++end;
    if (end == 0) return {};
    end = std::min(slots.find_first_not_of('U', end), slots.size());
    lengths.push_back(static_cast<int>(end));
    slots.remove_prefix(end);
  }
  return lengths;
}

}  // namespace

std::string tdd_slots_problem(const std::string& slots, Scs scs) {
  const std::vector<int> periods = period_lengths(slots);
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
  const auto is_allowed = [&](int length) { return std::ranges::count(allowed, length) != 0; };
  if (!std::ranges::all_of(periods, is_allowed) || 2 * slots_per_frame(scs) % slots.size() != 0) {
    return fmt::format(
        "{} has {} slots, but at {} each run must have {} slots, and the whole must divide 20ms. Use a "
        "pattern such as {}",
        in_quotes(slots), slots.size(), to_string(scs), one_of(allowed), TddPattern::usual_slots(scs));
  }
  return {};
}

}  // namespace nrphy
