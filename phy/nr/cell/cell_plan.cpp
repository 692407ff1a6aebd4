#include "phy/nr/cell/cell_plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

using std::chrono::milliseconds;

CarrierTest has_room_for_ssb(const CellSettings& settings) {
  return [&settings](const Carrier& carrier) { return place_ssb(settings, carrier).has_value(); };
}

void check_burst_case(const CellSettings& settings, Findings& findings) {
  if (!settings.burst_case || !settings.ssb_scs || scs_of(*settings.burst_case) == *settings.ssb_scs) return;
  findings.conflicts.push_back(
      {"cell.ssb.scs", fmt::format("burst case {} has {}. Use that, or remove one of the two keys",
                                   letter_of(*settings.burst_case), to_string(scs_of(*settings.burst_case)))});
}

int ssb_period_ms(const CellSettings& settings, Findings& findings) {
  for (const int period : {5, 10, 20, 40, 80, 160}) {
    if (settings.ssb_period != milliseconds(period)) continue;
    if (period > 20)
      findings.notes.push_back({"cell.ssb.period", "an ordinary UE waits only 20ms for an SSB when it first searches"});
    return period;
  }
  findings.conflicts.push_back(
      {"cell.ssb.period",
       to_string(settings.ssb_period) + " is not an SSB period. Use 5ms, 10ms, 20ms, 40ms, 80ms or 160ms"});
  return 20;
}

std::uint8_t ssb_mask(const std::string& bitmap, int l_max, Findings& findings) {
  const std::size_t last = bitmap.rfind('1');
  if (bitmap.find_first_not_of("01") != std::string::npos || last >= static_cast<std::size_t>(l_max)) {
    findings.conflicts.push_back(
        {"cell.ssb.bitmap",
         fmt::format("{} does not choose among this cell's {} blocks. Use up to {} digits, 0 or 1 for "
                     "each block, such as 1 or {}",
                     in_quotes(bitmap), l_max, l_max, std::string(l_max, '1'))});
    return 1;
  }
  std::uint8_t mask = 0;
  for (std::size_t i = 0; i <= last; ++i) mask |= (bitmap[i] - '0') << i;
  return mask;
}

std::optional<TddPattern> plan_tdd(const CellSettings& settings, const std::optional<Band>& band, Findings& findings) {
  if (band && band->duplex != Duplex::kTdd) {
    for (const auto& [key, is_set] : {std::pair("cell.tdd.pattern", settings.tdd_slots.has_value()),
                                      std::pair("cell.tdd.dl_symbols", settings.tdd_downlink_symbols.has_value()),
                                      std::pair("cell.tdd.ul_symbols", settings.tdd_uplink_symbols.has_value())}) {
      if (is_set) findings.conflicts.push_back({key, band->name() + " is not a TDD band. Remove the key"});
    }
    return std::nullopt;
  }
  TddPattern tdd{settings.tdd_slots.value_or(TddPattern::usual_slots(settings.scs))};
  tdd.downlink_symbols = settings.tdd_downlink_symbols.value_or(tdd.downlink_symbols);
  tdd.uplink_symbols =
      settings.tdd_uplink_symbols.value_or(std::min(tdd.uplink_symbols, kSymbolsPerSlot - 1 - tdd.downlink_symbols));
  if (tdd.downlink_symbols + tdd.uplink_symbols >= kSymbolsPerSlot) {
    findings.conflicts.push_back(
        {"cell.tdd.ul_symbols",
         fmt::format("{} downlink and {} uplink symbols leave an S slot no guard. Use 0 to {}", tdd.downlink_symbols,
                     tdd.uplink_symbols, kSymbolsPerSlot - 1 - tdd.downlink_symbols)});
  }
  if (std::string problem = tdd_slots_problem(tdd.slots, settings.scs); !problem.empty()) {
    findings.conflicts.push_back({"cell.tdd.pattern", std::move(problem)});
    return std::nullopt;
  }
  return tdd;
}

void check_ssbs_are_downlink(const CellPlan& plan, Findings& findings) {
  std::string allowed;
  std::vector<int> lost;
  for (int index = 0; index < plan.l_max; ++index) {
    allowed += ((plan.downlink_ssbs(plan.ssb_period_ms) >> index) & 1U) != 0 ? '1' : '0';
    if (plan.sends_ssb(index) && allowed.back() == '0') lost.push_back(index);
  }
  if (lost.empty()) return;
  findings.conflicts.push_back(
      {"cell.ssb.bitmap",
       fmt::format("the TDD pattern {} has no downlink symbols for block {}. Use blocks out of {}, or a pattern "
                   "with more downlink",
                   plan.tdd->slots, one_of(lost), allowed)});
}

Mib plan_mib(const CellSettings& settings, const SsbPlacement& ssb, Findings& findings) {
  const int earliest_dmrs = ssb.coreset0 ? std::max(2, ssb.coreset0->symbols) : 2;
  if (settings.dmrs_type_a_position.value_or(earliest_dmrs) < earliest_dmrs) {
    findings.conflicts.push_back(
        {"cell.dmrs_type_a_position", "CORESET#0 has three symbols. Use 3, or remove the key"});
  }
  return {.scs_common = settings.scs,
          .k_ssb = ssb.coreset0 ? ssb.k_ssb : Mib::kNoCoreset0,
          .dmrs_type_a_position = settings.dmrs_type_a_position.value_or(earliest_dmrs),
          .coreset0 = ssb.coreset0 ? ssb.coreset0->index : 0,
          .search_space0 = ssb.coreset0 ? settings.search_space0 : 0,
          .cell_barred = settings.barred,
          .intra_freq_reselection = settings.intra_freq_reselection};
}

void note_departures(const CellPlan& plan, Findings& findings) {
  const Band& band = plan.carrier.band;
  const auto& [frequency, burst_case] = plan.ssb.location;
  const std::vector<int> raster = band_gscns(band, burst_case, plan.carrier.bandwidth);
  if (raster.empty()) {
    findings.notes.push_back({"cell.ssb.case", fmt::format("non-standard: {} does not use burst case {}", band.name(),
                                                           letter_of(burst_case))});
  } else if (std::ranges::count(raster, gscn_of(frequency).value_or(0)) == 0) {
    findings.notes.push_back(
        {"cell.ssb.frequency", "non-standard: the SSB is off the band's raster, where an ordinary UE does not search"});
  }
  if (const int usual = max_ssbs(band, burst_case, plan.carrier.centre); usual != plan.l_max) {
    findings.notes.push_back({"cell.ssb.l_max", fmt::format("non-standard: an ordinary UE expects {} here", usual)});
  }
  if (band.is_shared_spectrum()) {
    findings.notes.push_back(
        {"cell.band", fmt::format("non-standard: {} is shared spectrum, but the cell is built as in a "
                                  "licensed band and does not listen before it talks",
                                  band.name())});
  }
}

}  // namespace

std::uint8_t CellPlan::downlink_ssbs(int period_ms) const noexcept {
  const SsbBurst all{ssb.location.burst_case, l_max, 0xff, period_ms};
  std::uint8_t mask = low_bits(l_max);
  // Both the pattern and the bursts repeat after 20 ms at most.
  for (Slot slot{carrier.scs, 0}; slot.count < 2 * slots_per_frame(slot.scs); ++slot.count) {
    for (const SsbBurst::Place& place : all.places_in(slot)) {
      if (place.is_sent && (place.symbols >> downlink_symbols_in(slot)) != 0) mask &= ~(1U << place.index);
    }
  }
  return mask;
}

std::optional<CellPlan> plan_cell(const CellSettings& settings, Findings& findings) {
  const std::size_t earlier_conflicts = findings.conflicts.size();
  CellPlan plan;
  plan.pci = settings.pci;
  plan.methods = settings.methods;
  check_burst_case(settings, findings);
  const std::optional<Carrier> carrier = plan_carrier(settings, has_room_for_ssb(settings), findings);
  const std::optional<SsbPlacement> ssb = carrier ? place_ssb(settings, *carrier) : std::nullopt;
  if (carrier && !ssb)
    std::ranges::copy(explain_ssb_failure(settings, *carrier), std::back_inserter(findings.conflicts));
  if (carrier) check_sample_rate(settings, *carrier, ssb ? ssb->location.scs() : carrier->scs, findings);

  plan.l_max = settings.l_max.value_or(ssb ? max_ssbs(carrier->band, ssb->location.burst_case, carrier->centre) : 8);
  plan.ssb_mask = ssb_mask(settings.ssb_bitmap, plan.l_max, findings);
  plan.ssb_period_ms = ssb_period_ms(settings, findings);
  plan.tdd = plan_tdd(settings, carrier ? carrier->band : settings.band, findings);
  if (!ssb) return std::nullopt;

  plan.carrier = *carrier;
  plan.ssb = *ssb;
  plan.mib = plan_mib(settings, *ssb, findings);
  if (plan.tdd) check_ssbs_are_downlink(plan, findings);
  note_departures(plan, findings);
  if (findings.conflicts.size() > earlier_conflicts) return std::nullopt;
  return plan;
}

CellPlan plan_cell(const CellSettings& settings) {
  Findings findings;
  if (std::optional<CellPlan> plan = plan_cell(settings, findings)) return *std::move(plan);
  std::string message;
  for (const Finding& conflict : findings.conflicts) {
    message += fmt::format("{}{}: {}.", message.empty() ? "" : "\n", conflict.key, conflict.message);
  }
  throw ConfigError(message);
}

std::optional<SearchPlan> plan_search(const CellSettings& settings, Findings& findings) {
  const std::size_t earlier_conflicts = findings.conflicts.size();
  check_burst_case(settings, findings);
  // Left to itself, it picks the centre that a gNB with the same settings picks.
  const std::optional<Carrier> carrier = plan_carrier(settings, has_room_for_ssb(settings), findings);
  if (!carrier) return std::nullopt;

  SearchPlan plan{*carrier, ssb_locations(settings, *carrier), settings.methods};
  if (plan.locations.empty()) {
    std::ranges::copy(explain_ssb_failure(settings, *carrier), std::back_inserter(findings.conflicts));
  } else if (const std::optional<SsbPlacement> likely = place_ssb(settings, *carrier)) {
    std::stable_partition(plan.locations.begin(), plan.locations.end(), [&](const SsbLocation& location) {
      return location.frequency == likely->location.frequency && location.burst_case == likely->location.burst_case;
    });
  }
  check_sample_rate(settings, *carrier, carrier->scs, findings);
  if (findings.conflicts.size() > earlier_conflicts) return std::nullopt;
  return plan;
}

}  // namespace nrphy
