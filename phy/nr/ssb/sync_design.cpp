#include "phy/nr/ssb/sync_design.hpp"

#include <fmt/format.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

std::vector<std::pair<std::string, SyncDesign>> named_designs() {
  using enum SyncDesign::Kind;
  std::vector<std::pair<std::string, SyncDesign>> all = {{"nr", {}}};
  for (const unsigned partner : {0253, 0271, 0301, 0313, 0325, 0345, 0361, 0367, 0375})
    all.emplace_back(fmt::format("partner-{:o}", partner), SyncDesign{.second = {partner, 1}});
  const ShiftRegister first{0211, 0b1110110};
  const ShiftRegister second{0217, 0b1110110};
  all.insert(all.end(), {{"shifts-42", {.pss_shifts = {0, 42, 84}}},
                         {"single-pss", {.pss_shifts = {0}}},
                         {"no-middle", {.drops_middle = true}},
                         {"gold", {.kind = kGold}},
                         {"mixed", {.kind = kMixed}},
                         {"baseline", {.kind = kBaseline, .first = first, .second = second}},
                         {"avoiding", {.kind = kAvoiding, .first = first, .second = second}}});
  return all;
}

}  // namespace

std::vector<std::string> sync_family_names() {
  std::vector<std::string> names;
  for (const auto& [name, design] : named_designs()) names.push_back(name);
  return names;
}

SyncDesign sync_design_named(std::string_view name) {
  for (const auto& [known, design] : named_designs()) {
    if (lower_case(name) == known) return design;
  }
  throw InputError(in_quotes(name) + " is not a family. Use " + one_of(sync_family_names()));
}

RasterCheck::RasterCheck(std::array<int, 3> pss_shifts, Hertz raster, Hertz subcarrier_spacing) noexcept {
  const auto [a, b, c] = pss_shifts;
  const std::array gaps = {b - a, c - b, kSyncLength + a - c};
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    remainders[i] = gaps[i] * subcarrier_spacing % raster;
    passes = passes && remainders[i] > subcarrier_spacing && raster - remainders[i] > subcarrier_spacing;
  }
}

}  // namespace nrphy
