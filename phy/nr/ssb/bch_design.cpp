#include "phy/nr/ssb/bch_design.hpp"

#include <algorithm>
#include <utility>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

using namespace bch_field;

constexpr const char* kSeparators = " ,";

constexpr std::pair<std::string_view, Word> kFields[] = {
    {"reserved", kReserved},
    {"numerology", kNumerology},
    {"dmrs", kDmrsPosition},
    {"rmsi", kSib1Control},
    {"control", kDmrsPosition | kSib1Control},
    {"sfn", kSfn},
    {"half-frame", kHalfFrame},
    {"ssb-index", kSsbIndex},
    {"timing", kTiming},
    {"barred", kBarred},
    {"reselection", kReselection},
    // The classes: fixed, constant in a cell, predictable, unforeseeable, and dependent on the scenario.
    {"t1", kReserved},
    {"t2", kNumerology | kDmrsPosition | kSib1Control},
    {"t3", kSfn | kHalfFrame},
    {"t4", kUnforeseeable},
    {"t5", kSsbIndex}};

struct Preset {
  std::string_view name;
  std::string_view rungs;
  std::string_view pins{};
};

constexpr Preset kPresets[] = {{"p1", "ssb-index half-frame sfn"},
                               {"p2", "half-frame sfn ssb-index"},
                               {"p3", "rmsi half-frame sfn ssb-index"},
                               {"p4", "three ssb-index half-frame sfn"},
                               {"p5", "half-frame sfn", "ssb-index"},
                               {"p6", "half-frame sfn", "barred ssb-index"},
                               {"p7", "half-frame sfn", "barred@strong ssb-index"},
                               {"reserved-only", "reserved"},
                               {"classes", "t1 t2 t5 t3 t4"},
                               {"low-band", "t1+t5 t2 t3 t4"},
                               {"high-band", "t1 t2 t3+t5 t4"},
                               {"handover", "t2 t1 t3 t5 t4"}};

/// Ladders 1.1 to 1.8 have the CRC on top, and 2.1 to 2.8 have it distributed.
constexpr std::string_view kNumberedLadders[] = {"reserved numerology control timing t4",
                                                 "reserved control numerology timing t4",
                                                 "reserved control+timing+numerology t4",
                                                 "reserved control+numerology+timing t4",
                                                 "reserved control numerology timing",
                                                 "reserved timing t4",
                                                 "reserved timing",
                                                 "reserved numerology"};

Word field_named(const std::string& name) {
  std::vector<std::string> names;
  for (const auto& [known, bits] : kFields) {
    if (lower_case(name) == known) return bits;
    names.emplace_back(known);
  }
  throw InputError(in_quotes(name) + " is not a field. Use " + one_of(names));
}

BchDesign ladder_of(std::string_view rungs, std::string_view pins = {}) {
  // The payload has only two reserved bits, so the DM-RS position stands in for a third.
  constexpr Word kThreeConstantBits = (kReserved & low_bits(32)) | kDmrsPosition;
  BchDesign design{.mapping = BchDesign::Mapping::kLadder, .pins = parse_bch_pins(pins)};
  Word named = 0;
  for (const std::string& rung : split(rungs, kSeparators)) {
    design.rungs.emplace_back();
    for (const std::string& name : split(rung, "+")) {
      const Word field = name == "three" ? kThreeConstantBits : field_named(name);
      if ((std::exchange(named, named | field) & field) != 0)
        throw InputError(in_quotes(name) + " is in the ladder twice");
      design.rungs.back().push_back(field);
    }
  }
  return design;
}

/// Takes a bit from each field in turn.
void append_mixed(std::vector<Word> fields, Word& unplaced, std::vector<int>& bits) {
  while (std::ranges::any_of(fields, [&](Word field) { return (field & unplaced) != 0; })) {
    for (const Word field : fields) {
      if ((field & unplaced) == 0) continue;
      bits.push_back(std::countr_zero(field & unplaced));
      unplaced ^= Word{1} << bits.back();
    }
  }
}

}  // namespace

Word parse_bch_fields(std::string_view text) {
  Word bits = 0;
  for (const std::string& name : split(text, " ,+")) bits |= field_named(name);
  return bits;
}

std::vector<BchDesign::Pin> parse_bch_pins(std::string_view text) {
  std::vector<BchDesign::Pin> pins;
  for (const std::string& pin : split(lower_case(text), kSeparators)) {
    constexpr std::string_view kStrong = "@strong";
    const bool is_strong = pin.ends_with(kStrong);
    pins.push_back({field_named(pin.substr(0, pin.size() - (is_strong ? kStrong.size() : 0))), is_strong});
  }
  return pins;
}

std::vector<std::string> bch_mapping_names() {
  std::vector<std::string> names = {"nr", "none", "by-scenario"};
  for (const Preset& preset : kPresets) names.emplace_back(preset.name);
  for (const char* family : {"1.", "2."}) {
    for (std::size_t i = 1; i <= std::size(kNumberedLadders); ++i) names.push_back(family + std::to_string(i));
  }
  return names;
}

BchDesign parse_bch_mapping(std::string_view text, bool carries_index) {
  std::string name = lower_case(trimmed(text));
  if (name == "nr") return {};
  if (name == "none") return {.mapping = BchDesign::Mapping::kNone};
  if (name == "by-scenario") name = carries_index ? "high-band" : "low-band";
  if (const auto* const preset = std::ranges::find(kPresets, name, &Preset::name); preset != std::end(kPresets))
    return ladder_of(preset->rungs, preset->pins);
  if (std::ranges::count(bch_mapping_names(), name) != 0) {
    BchDesign design = ladder_of(kNumberedLadders[name.back() - '1']);
    design.crc = name.front() == '1' ? CrcPlacement::kTop : CrcPlacement::kDistributed;
    return design;
  }
  const bool is_field = std::ranges::count(kFields, name, [](const auto& field) { return field.first; }) != 0;
  if (is_field || name.find_first_of(" ,+") != std::string::npos) return ladder_of(name);
  throw InputError(in_quotes(text) + " is not a mapping. Use fields from the weakest up, or " +
                   one_of(bch_mapping_names()));
}

Ladder BchDesign::ladder() const {
  constexpr int kEarlySubChannels = 6;
  Ladder result{.crc = crc, .measure = measure, .natural_order = natural_order, .threshold = threshold};
  Word unplaced = low_bits(payload_bits);
  for (const auto& [bits, is_strong] : pins) {
    for (Word rest = bits & low_bits(payload_bits); rest != 0; rest &= rest - 1)
      result.pins.push_back({std::countr_zero(rest), is_strong ? kEarlySubChannels : 1});
    unplaced &= ~bits;
  }
  // The foreseeable bits end where the first that is not comes.
  for (const std::vector<Word>& rung : rungs) {
    const bool is_foreseeable =
        result.others.empty() && std::ranges::none_of(rung, [](Word field) { return (field & kUnforeseeable) != 0; });
    append_mixed(rung, unplaced, is_foreseeable ? result.foreseeable : result.others);
  }
  for (const Word field : {kReserved, kNumerology, kDmrsPosition, kSib1Control, kTiming, kUnforeseeable})
    append_mixed({field}, unplaced, result.others);
  return result;
}

}  // namespace nrphy
