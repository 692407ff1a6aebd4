#include "config/methods_config.hpp"

#include <charconv>

#include "config/parsers.hpp"
#include "phy/nr/ssb/bch.hpp"
#include "phy/nr/ssb/sync_family.hpp"

namespace nrphy {
namespace {

/// For the PSS, and the two factors of the SSS.
auto three_in_base(int base, std::string_view example) {
  return [=](Text text) {
    const std::vector<std::string> words = split(text, ", ");
    std::array<unsigned, 3> values{};
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::string word = words.size() == values.size() ? words[i] : "";
      const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), values[i], base);
      if (error != std::errc() || end != word.data() + word.size())
        throw InputError(fmt::format("list those of the PSS and of the SSS's two factors, such as {}", example));
    }
    return values;
  };
}

std::vector<int> shift_list(Text text) { return list_of(integer(1 - kSyncLength, kSyncLength - 1))(text); }

SyncDesign read_sync(Reader& reader, std::optional<Pci> pci) {
  SyncDesign sync = reader.get("cell.sync.family", sync_design_named).value_or(SyncDesign{});
  if (const auto all = reader.get("cell.sync.polynomials", three_in_base(8, "[221, 221, 203], in octal")))
    std::tie(sync.pss.polynomial, sync.first.polynomial, sync.second.polynomial) = std::tuple_cat(*all);
  if (const auto all = reader.get("cell.sync.states", three_in_base(2, "[1110110, 0000001, 0000001]")))
    std::tie(sync.pss.state, sync.first.state, sync.second.state) = std::tuple_cat(*all);
  reader.read("cell.sync.pss_shifts", sync.pss_shifts, shift_list);
  reader.read("cell.sync.pss_m", sync.pss_m, integer(0, kSyncLength - 1));
  reader.read("cell.sync.middle", sync.drops_middle, choice<bool>({{"sent", false}, {"dropped", true}}));
  reader.read("cell.sync.sss_shifts", sync.own_shifts, [&](Text text) {
    const std::vector<int> shifts = shift_list(text);
    if (shifts.size() != 2 || !pci)
      throw InputError("list m and k, such as [5, 3], and say whose they are with cell.pci");
    return std::pair(*pci, SssShifts{shifts[0], shifts[1]});
  });
  return sync;
}

BchDesign read_bch(Reader& reader) {
  using enum ReliabilityMeasure;
  using Matcher = BchDesign::Matcher;
  BchDesign bch =
      reader.get("cell.pbch.mapping", [](Text text) { return parse_bch_mapping(text); }).value_or(BchDesign{});
  reader.read("cell.pbch.pinned", bch.pins, parse_bch_pins);
  reader.read("cell.pbch.crc", bch.crc,
              choice<CrcPlacement>({{"distributed", CrcPlacement::kDistributed},
                                    {"top", CrcPlacement::kTop},
                                    {"hybrid", CrcPlacement::kHybrid},
                                    {"tail", CrcPlacement::kTail},
                                    {"bottom", CrcPlacement::kBottom}}));
  reader.read("cell.pbch.measure", bch.measure,
              choice<ReliabilityMeasure>({{"nr", kSequence},
                                          {"weight", kPolarisationWeight},
                                          {"capacity", kCapacity},
                                          {"bhattacharyya", kBhattacharyyaParameter},
                                          {"distance", kBhattacharyyaDistance},
                                          {"error-probability", kErrorProbability}}));
  reader.read("cell.pbch.order", bch.natural_order, choice<bool>({{"reliability", false}, {"natural", true}}));
  reader.read("cell.pbch.threshold", bch.threshold, parse_number);
  reader.read("cell.pbch.payload_bits", bch.payload_bits, choice<int>({{"32", 32}, {"40", 40}, {"48", 48}}));
  reader.read(
      "cell.pbch.matcher", bch.matcher,
      choice<Matcher>(
          {{"nr", Matcher::kStandard}, {"congruential", Matcher::kCongruential}, {"reversed", Matcher::kReversed}}));
  return bch;
}

SsbLayout read_ssb_layout(Reader& reader) {
  std::vector<std::pair<std::string, SsbLayout>> layouts;
  for (const SsbLayout& layout : kSsbLayouts) layouts.emplace_back(layout.name, layout);
  return reader.get("cell.pbch.layout", choice(layouts)).value_or(SsbLayout{});
}

PdcchLayout read_pdcch(Reader& reader) {
  using Kind = PdcchLayout::Kind;
  PdcchLayout layout;
  reader.read("cell.pdcch.layout", layout,
              choice<PdcchLayout>({{"nr", {}}, {"d64", {Kind::kD64, 4}}, {"d128", {Kind::kD128}}}));
  const auto refine = [&](Text key, int PdcchLayout::*member, auto parse) {
    reader.read(key, layout, [&](Text text) {
      PdcchLayout changed = layout;
      changed.*member = parse(text);
      if (const char* const cause = changed.problem()) throw InputError(cause);
      return changed;
    });
  };
  refine("cell.pdcch.cce_regs", &PdcchLayout::cce_regs, integer(1, 8));
  refine("cell.pdcch.modulation", &PdcchLayout::modulation_bits,
         choice<int>({{"qpsk", 2}, {"16qam", 4}, {"64qam", 6}, {"256qam", 8}}));
  return layout;
}

SegmentRules read_extended_uci(Reader& reader) {
  using Rules = SegmentRules;
  constexpr std::array<std::string_view, 5> kLengths = {"capped", "rate-limit", "budget", "linear-budget",
                                                        "square-budget"};
  constexpr std::array<std::string_view, 5> kSplits = {"message", "payload", "coded", "always", "never"};
  constexpr std::array<std::string_view, 6> kFamilies = {"plain",         "pc",         "pc-ca", "shared-crc",
                                                         "two-level-crc", "segment-crc"};
  constexpr std::array<std::string_view, 4> kMatchings = {"by-rate", "puncture", "shorten", "qup"};
  const auto ratio = [](Text text) {
    const std::vector<std::string> parts = split(text, "/");
    if (parts.size() != 2) throw InputError("use bits over bits sent, such as 1/6");
    return Ratio{integer(1, 1 << 17)(parts[0]), integer(1, 1 << 17)(parts[1])};
  };
  const auto crc = choice<int>({{"6", 6}, {"11", 11}, {"16", 16}, {"19", 19}, {"24", 24}});

  Rules rules{.profile = Rules::Profile::kExtended};
  reader.read("cell.uci.length_rule", rules.length, named<Rules::Length>(kLengths));
  reader.read("cell.uci.length_limit", rules.length_limit, [&](Text text) {
    const Ratio fraction = text.find('/') != std::string::npos ? ratio(text) : Ratio{};
    return fraction.bits > 0 ? std::min(1.0, 1.0 * fraction.bits / fraction.coded_bits) : parse_fraction(text);
  });
  reader.read("cell.uci.max_length", rules.max_length, choice<int>({{"512", 512}, {"1024", 1024}}));
  reader.read("cell.uci.split", rules.split, named<Rules::Split>(kSplits));
  reader.read("cell.uci.rate", rules.rate, ratio);
  reader.read("cell.uci.pieces", rules.pieces, integer(2, kMaxSegments));
  reader.read("cell.uci.levels", rules.levels, integer(1, 4));
  reader.get("cell.uci.cuts", [&](Text text) {
    for (const Ratio cut : list_of(ratio)(text)) {
      if (rules.cuts.full()) throw InputError("there are at most 16 segments");
      rules.cuts.push_back(cut);
    }
    return true;
  });
  reader.read("cell.uci.family", rules.family, named<Rules::Family>(kFamilies));
  reader.read("cell.uci.crc", rules.crc_bits, crc);
  reader.read("cell.uci.segment_crc", rules.segment_crc_bits, crc);
  reader.read("cell.uci.matching", rules.matching, named<RateMatching>(kMatchings));
  reader.read("cell.uci.candidates", rules.candidates, integer(1, kMaxJointCandidates));
  reader.read("cell.uci.search", rules.tests_all, choice<bool>({{"first", false}, {"all", true}}));
  if (const char* const cause = rules.problem()) reader.add_problem("cell.uci.coding", cause);
  return rules;
}

SegmentRules read_uci(Reader& reader) {
  SegmentRules rules;
  reader.read("cell.uci.coding", rules.profile, named<SegmentRules::Profile>(kSegmentProfileNames));
  if (rules.profile == SegmentRules::Profile::kExtended) {
    rules = read_extended_uci(reader);
  } else {
    for (const std::string& name : reader.names_under("cell.uci.")) {
      if (name != "coding" && name != "list")
        reader.get("cell.uci." + name,
                   [](Text /*text*/) -> bool { throw InputError("it needs cell.uci.coding: extended"); });
    }
  }
  reader.read("cell.uci.list", rules.list, choice<PolarList>({{"1", PolarList::kOne}, {"8", PolarList::kEight}}));
  return rules;
}

}  // namespace

Methods read_methods(Reader& reader, std::optional<Pci> pci, std::vector<std::string>& notes) {
  Methods methods{{read_sync(reader, pci), read_ssb_layout(reader), read_bch(reader)}, read_pdcch(reader)};
  const int coding =
      reader.get("cell.pdsch.coding", choice<int>({{"nr", 0}, {"polar", 1}, {"segmented-polar", 2}})).value_or(0);
  methods.polar_pdsch = coding > 0;
  methods.segmented_pdsch = coding > 1;
  methods.uci = read_uci(reader);

  const auto check = [&]<typename Part>(Text key, Part& part, std::string_view loss, auto build) {
    if (part == Part{}) return;
    try {
      build();
      notes.push_back(
          reader.located(key, fmt::format("non-standard: set it at both ends; an ordinary UE cannot {}", loss)));
    } catch (const InputError& error) {
      reader.add_problem(key, error.what());
      part = {};
    }
  };
  SsbDesign& ssb = methods.ssb;
  check("cell.sync.family", ssb.sync, "be relied on to find the cell", [&] { return SyncFamily(ssb.sync); });
  check("cell.pbch.layout", ssb.layout, "read the MIB", [] {});
  check("cell.pbch.mapping", ssb.bch, "read the MIB", [&] { return BchCodec(8, ssb.bch, ssb.layout.coded_bits()); });
  check("cell.pdcch.layout", methods.pdcch, "read SIB1", [] {});
  check("cell.pdsch.coding", methods.polar_pdsch, "receive its own data", [] {});
  check("cell.uci.coding", methods.uci.profile, "be heard", [] {});
  return methods;
}

}  // namespace nrphy
