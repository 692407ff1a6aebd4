#include "phy/nr/cell/ssb_placement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

constexpr Hertz kKssbStep = 15_kHz;

bool wants_coreset0(const CellSettings& settings) { return settings.coreset0 != CellSettings::kNoCoreset0; }

std::vector<BurstCase> wanted_cases(const CellSettings& settings, const Band& band) {
  if (settings.burst_case) return {*settings.burst_case};
  std::vector<BurstCase> cases = burst_cases(band);
  if (!settings.ssb_scs) return cases;
  std::erase_if(cases, [&](BurstCase burst_case) { return scs_of(burst_case) != *settings.ssb_scs; });
  if (cases.empty()) cases.push_back(*settings.ssb_scs == Scs::k15kHz ? BurstCase::kA : BurstCase::kC);
  return cases;
}

/// The placements at one location: one for each CORESET#0 that fits, or the single one without any.
void add_placements(const Carrier& carrier, SsbLocation location, bool with_coreset0, std::vector<SsbPlacement>& out) {
  const Hertz above_point_a = location.frequency - kSsbSubcarriers / 2 * spacing(location.scs()) - carrier.point_a();
  if (above_point_a % std::min(spacing(location.scs()), spacing(carrier.scs)) != 0_Hz) return;
  SsbPlacement placement{location, static_cast<int>(above_point_a / rb_width(carrier.scs)),
                         static_cast<int>(above_point_a % rb_width(carrier.scs) / kKssbStep)};
  if (!with_coreset0) return out.push_back(placement);

  int index = 0;
  for (const Coreset0Shape& shape : coreset0_table(carrier.band, location.scs(), carrier.scs)) {
    const int first_rb = placement.common_rb - shape.offset;
    placement.coreset0 = {index++, first_rb, shape.resource_blocks, shape.symbols};
    const int in_carrier = first_rb - carrier.offset_to_carrier;
    if (in_carrier >= 0 && in_carrier + shape.resource_blocks <= carrier.resource_blocks) out.push_back(placement);
  }
}

std::vector<SsbPlacement> all_placements(const CellSettings& settings, const Carrier& carrier) {
  std::vector<SsbPlacement> placements;
  for (const SsbLocation& location : ssb_locations(settings, carrier)) {
    add_placements(carrier, location, wants_coreset0(settings), placements);
  }
  std::erase_if(placements, [&](const SsbPlacement& placement) {
    return (settings.k_ssb && placement.k_ssb != *settings.k_ssb) ||
           (settings.coreset0 && placement.coreset0 && placement.coreset0->index != *settings.coreset0);
  });
  return placements;
}

/// The distinct values of one property over all that would work under these settings.
template <typename Property>
std::vector<int> working_values(const CellSettings& settings, const Carrier& carrier, Property property) {
  std::vector<int> values;
  for (const SsbPlacement& placement : all_placements(settings, carrier)) values.push_back(property(placement));
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

std::optional<Finding> blame_coreset0(CellSettings settings, const Carrier& carrier) {
  if (!settings.coreset0 || !wants_coreset0(settings)) return std::nullopt;
  const int index = *std::exchange(settings.coreset0, std::nullopt);
  const std::optional<SsbPlacement> other = place_ssb(settings, carrier);
  if (!other) return std::nullopt;

  const std::span<const Coreset0Shape> table = coreset0_table(carrier.band, other->location.scs(), carrier.scs);
  std::string cause = "reaches outside the carrier from every place that the SSB can take";
  if (index >= std::ssize(table)) {
    cause = "is reserved at these spacings";
  } else if (table[index].resource_blocks > carrier.resource_blocks) {
    cause = fmt::format("needs {} RB, but {} has {}", table[index].resource_blocks, carrier.description(),
                        carrier.resource_blocks);
  }
  const auto indices = working_values(settings, carrier, [](const SsbPlacement& p) { return p.coreset0->index; });
  return Finding{"cell.coreset0", fmt::format("index {} {}. Use {}, or remove the key", index, cause, one_of(indices))};
}

std::optional<Finding> blame_k_ssb(CellSettings settings, const Carrier& carrier) {
  const std::optional<int> k_ssb = std::exchange(settings.k_ssb, std::nullopt);
  const auto values = working_values(settings, carrier, [](const SsbPlacement& p) { return p.k_ssb; });
  if (!k_ssb || values.empty()) return std::nullopt;
  return Finding{"cell.ssb.k_ssb",
                 fmt::format("no place that the SSB can take in this carrier gives {}. Use {}, move the "
                             "carrier, or remove the key",
                             *k_ssb, one_of(values))};
}

std::optional<Finding> blame_ssb_frequency(CellSettings settings, const Carrier& carrier) {
  if (!settings.ssb_frequency) return std::nullopt;
  CellSettings bare = settings;
  bare.coreset0 = CellSettings::kNoCoreset0;
  const Hertz frequency = *std::exchange(settings.ssb_frequency, std::nullopt);
  const auto gscns =
      working_values(settings, carrier, [](const SsbPlacement& p) { return *gscn_of(p.location.frequency); });
  if (gscns.empty()) return std::nullopt;

  const char* cause = "leaves no room for CORESET#0";
  if (!place_ssb(bare, carrier)) cause = "is not on the carrier's subcarriers";
  if (ssb_locations(bare, carrier).empty()) cause = "reaches outside the carrier";
  return Finding{"cell.ssb.frequency",
                 fmt::format("an SSB at {} {}. Use GSCN {} (the first is {}), or remove the key", to_string(frequency),
                             cause, one_of(gscns), to_string(frequency_of_gscn(gscns.front())))};
}

std::optional<Finding> blame_centre(const CellSettings& settings, const Carrier& carrier) {
  const CarrierTest usable = [&](const Carrier& moved) { return place_ssb(settings, moved).has_value(); };
  const std::vector<Hertz> centres = usable_centres(carrier, usable, 2);
  if (centres.empty()) return std::nullopt;
  return Finding{
      "cell.frequency",
      fmt::format("around {}, no GSCN of {} puts the SSB on the carrier's subcarriers with room for CORESET#0. "
                  "Use {}, or auto",
                  to_string(carrier.centre), carrier.band.name(), describe_centres(centres))};
}

Finding blame_bandwidth(CellSettings settings, const Carrier& carrier) {
  const CarrierTest usable = [&](const Carrier& other) { return place_ssb(settings, other).has_value(); };
  std::vector<std::string> remedies;
  for (const Scs scs : {carrier.scs, carrier.scs == Scs::k15kHz ? Scs::k30kHz : Scs::k15kHz}) {
    for (const ChannelBandwidth& channel : channel_bandwidths(scs)) {
      if (usable_centres({carrier.band, carrier.centre, channel.width, scs, channel.resource_blocks}, usable, 1)
              .empty())
        continue;
      remedies.push_back(fmt::format("{} at {}", to_string(channel.width), to_string(scs)));
      break;
    }
  }
  settings.coreset0 = CellSettings::kNoCoreset0;
  const SsbLayout& layout = settings.methods.ssb.layout;
  const std::string block = layout == SsbLayout{} ? "the SSB"
                                                  : fmt::format("the {} RB of layout {}",
                                                                layout.subcarriers / kSubcarriersPerRb, layout.name);
  const bool ssb_fits = !usable_centres(carrier, usable, 1).empty();
  if (ssb_fits) remedies.emplace_back("cell.coreset0: none, for a cell without SIB1");
  if (remedies.empty()) remedies.emplace_back("another band, or fewer overrides of the SSB");
  return {"cell.bandwidth",
          fmt::format("{} has {} RB, and in {} that is no room for {}. Use {}", carrier.description(),
                      carrier.resource_blocks, carrier.band.name(), ssb_fits ? "CORESET#0" : block, one_of(remedies))};
}

}  // namespace

std::vector<SsbLocation> ssb_locations(const CellSettings& settings, const Carrier& carrier) {
  std::vector<SsbLocation> locations;
  const auto consider = [&](Hertz frequency, BurstCase burst_case) {
    if (carrier.holds_ssb(frequency, scs_of(burst_case), settings.methods.ssb.layout.subcarriers))
      locations.push_back({frequency, burst_case});
  };
  for (const BurstCase burst_case : wanted_cases(settings, carrier.band)) {
    if (settings.ssb_frequency) {
      consider(*settings.ssb_frequency, burst_case);
      continue;
    }
    std::vector<int> gscns = band_gscns(carrier.band, burst_case, carrier.bandwidth);
    // A case that the band does not have borrows the raster of one that it has.
    if (gscns.empty()) gscns = band_gscns(carrier.band, burst_cases(carrier.band).front(), carrier.bandwidth);
    for (const int gscn : gscns) consider(frequency_of_gscn(gscn), burst_case);
  }
  std::ranges::stable_sort(locations, {}, [&](const SsbLocation& location) {
    return std::pair(location.scs() != carrier.scs, abs(location.frequency - carrier.centre));
  });
  return locations;
}

std::optional<SsbPlacement> place_ssb(const CellSettings& settings, const Carrier& carrier) {
  const std::vector<SsbPlacement> placements = all_placements(settings, carrier);
  if (placements.empty()) return std::nullopt;
  // A CORESET#0 of 48 RB gives SIB1 room, and the fewest symbols leave the most to data.
  return std::ranges::min(placements, {}, [&](const SsbPlacement& placement) {
    const Coreset0 coreset0 = placement.coreset0.value_or(Coreset0{});
    return std::tuple(placement.location.scs() != carrier.scs, std::abs(coreset0.resource_blocks - 48),
                      coreset0.symbols);
  });
}

std::vector<Finding> explain_ssb_failure(const CellSettings& settings, const Carrier& carrier) {
  // Start with no override and put them back one by one. Each that does not fit is reported and left out.
  CellSettings working = settings;
  working.ssb_frequency.reset();
  working.k_ssb.reset();
  if (wants_coreset0(settings)) working.coreset0.reset();
  std::vector<Finding> findings;
  const auto restore = [&](auto CellSettings::*setting, auto blame) {
    CellSettings trial = working;
    trial.*setting = settings.*setting;
    if (place_ssb(trial, carrier)) {
      working = trial;
    } else if (const std::optional<Finding> finding = blame(trial, carrier)) {
      findings.push_back(*finding);
    }
  };
  restore(&CellSettings::ssb_frequency, blame_ssb_frequency);
  restore(&CellSettings::k_ssb, blame_k_ssb);
  restore(&CellSettings::coreset0, blame_coreset0);
  if (!findings.empty()) return findings;
  if (const std::optional<Finding> finding = blame_centre(working, carrier)) return {*finding};
  return {blame_bandwidth(working, carrier)};
}

}  // namespace nrphy
