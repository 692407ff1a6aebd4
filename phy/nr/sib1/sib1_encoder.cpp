// Each function follows the ASN.1 type that it is named after.

#include <algorithm>

#include "phy/dsp/text.hpp"
#include "phy/nr/sib1/per.hpp"
#include "phy/nr/sib1/sib1.hpp"

namespace nrphy {
namespace {

constexpr bool kNotExtended = false;
constexpr bool kSetup = true;
/// The one search space beside number 0, for paging, random access and other system information.
constexpr int kCommonSearchSpace = 1;

void digits(PerWriter& out, const std::string& text) {
  for (const char digit : text) out.integer(digit - '0', 0, 9);
}

void cell_access_related_info(PerWriter& out, const CellIdentity& identity) {
  out.flags({kNotExtended, false});
  out.integer(1, 1, CellIdentity::kMaxPlmns);
  out.flags({kNotExtended, identity.tac.has_value(), false});
  out.integer(std::ssize(identity.plmns), 1, CellIdentity::kMaxPlmns);
  for (const Plmn& plmn : identity.plmns) {
    out.flags({true});
    digits(out, plmn.mcc);
    out.integer(std::ssize(plmn.mnc), 2, 3);
    digits(out, plmn.mnc);
  }
  if (identity.tac) out.integer(*identity.tac, 0, low_bits(CellIdentity::kTacBits));
  out.integer(identity.cell_identity, 0, low_bits(CellIdentity::kIdentityBits));
  out.index(1, 2);  // cellReservedForOperatorUse: notReserved
}

void multi_frequency_band_list(PerWriter& out, const ServingCell& cell) {
  out.integer(1, 1, 8);
  out.flags({true, false});
  out.integer(cell.band, 1, 1024);
}

void scs_specific_carrier_list(PerWriter& out, const ServingCell& cell) {
  out.integer(1, 1, 5);
  out.flags({kNotExtended});
  out.integer(cell.carrier.first, 0, 2199);
  out.index(static_cast<int>(cell.scs), 8);
  out.integer(cell.carrier.count, 1, kMaxResourceBlocks);
}

void bwp(PerWriter& out, const ServingCell& cell) {
  out.flags({false});
  out.integer(riv_of({0, cell.carrier.count}, kMaxResourceBlocks), 0, 37949);
  out.index(static_cast<int>(cell.scs), 8);
}

void pdcch_config_common(PerWriter& out) {
  out.flags({kSetup, kNotExtended, false, false, false, true, true, true, true, true});
  out.integer(1, 1, 4);
  out.flags({true, true, false, true, true, true});
  out.index(kCommonSearchSpace, 40);
  out.index(0, 12);       // in CORESET#0
  out.index(0, 15);       // in every slot
  out.bits(1 << 13, 14);  // from symbol 0
  for (const int candidates : {0, 0, 2, 1, 0}) out.index(candidates, 8);
  out.index(0, 2);  // common, for formats 0_0 and 1_0
  out.flags({true, false, false, false, false, kNotExtended});
  for (const int id : {0, kCommonSearchSpace, kCommonSearchSpace, kCommonSearchSpace}) out.index(id, 40);
}

void downlink_config_common(PerWriter& out, const ServingCell& cell) {
  out.flags({kNotExtended});
  multi_frequency_band_list(out, cell);
  out.integer(cell.offset_to_point_a, 0, 2199);
  scs_specific_carrier_list(out, cell);

  out.flags({kNotExtended, true, true});
  bwp(out, cell);
  pdcch_config_common(out);
  out.flags({kSetup, kNotExtended, false});  // PDSCH-ConfigCommon: the default time allocations

  out.flags({kNotExtended});
  out.index(1, 4);  // modificationPeriodCoeff: n4
  out.flags({kNotExtended, false});
  out.index(2, 4);  // defaultPagingCycle: rf128
  out.index(0, 5);  // nAndPagingFrameOffset: oneT
  out.index(2, 3);  // ns: one
}

void rach_config_common(PerWriter& out) {
  out.flags({kSetup, kNotExtended, false, true, false, false, false, false, false, kNotExtended});
  out.integer(0, 0, 255);        // prach-ConfigurationIndex: format 0, every 160 ms
  out.index(0, 4);               // msg1-FDM: one
  out.integer(1, 0, 274);        // msg1-FrequencyStart
  out.integer(0, 0, 15);         // zeroCorrelationZoneConfig
  out.integer(-100, -202, -60);  // preambleReceivedTargetPower
  out.index(4, 11);              // preambleTransMax: n7
  out.index(2, 4);               // powerRampingStep: dB4
  out.index(4, 8);               // ra-ResponseWindow: sl10
  out.index(3, 8);               // one SSB to an occasion,
  out.index(15, 16);             // with 64 preambles
  out.index(7, 8);               // ra-ContentionResolutionTimer: sf64
  out.index(0, 2);               // prach-RootSequenceIndex: l839
  out.integer(1, 0, 837);
  out.index(0, 3);  // unrestrictedSet
}

void uplink_config_common(PerWriter& out, const ServingCell& cell, std::optional<int> point_a_arfcn) {
  out.flags({kNotExtended, point_a_arfcn.has_value(), point_a_arfcn.has_value(), false, false});
  if (point_a_arfcn) {
    multi_frequency_band_list(out, cell);
    out.integer(*point_a_arfcn, 0, 3279165);
  }
  scs_specific_carrier_list(out, cell);

  out.flags({kNotExtended, true, true, true});
  bwp(out, cell);
  rach_config_common(out);
  out.flags({kSetup, kNotExtended, false, false, false, true});  // PUSCH-ConfigCommon
  out.integer(-90, -202, 24);                                    // p0-NominalWithGrant
  out.flags({kSetup, kNotExtended, true, false, true});          // PUCCH-ConfigCommon
  out.integer(11, 0, 15);                                        // pucch-ResourceCommon
  out.index(0, 3);                                               // pucch-GroupHopping: neither
  out.integer(-90, -202, 24);                                    // p0-nominal
  out.index(7, 8);                                               // timeAlignmentTimerCommon: infinity
}

void tdd_pattern(PerWriter& out, std::string_view slots, const TddPattern& tdd, Scs scs) {
  constexpr int kMicroseconds[] = {500, 625, 1000, 1250, 2000, 2500, 5000, 10000};
  const int microseconds = 1000 * static_cast<int>(slots.size()) / slots_per_subframe(scs);
  const auto period = static_cast<int>(std::ranges::find(kMicroseconds, microseconds) - kMicroseconds);
  const bool is_extended = microseconds == 3000 || microseconds == 4000;
  const bool switches = slots.find('S') != std::string_view::npos;
  out.flags({is_extended});
  out.index(is_extended ? 0 : period, std::size(kMicroseconds));
  out.integer(std::ranges::count(slots, 'D'), 0, 320);
  out.integer(switches ? tdd.downlink_symbols : 0, 0, 13);
  out.integer(std::ranges::count(slots, 'U'), 0, 320);
  out.integer(switches ? tdd.uplink_symbols : 0, 0, 13);
  if (!is_extended) return;
  // One extension, which is present and one byte long: dl-UL-TransmissionPeriodicity-v1530.
  out.bits(0, 7);
  out.flags({true});
  out.bits(1, 8);
  out.flags({true, microseconds == 4000});
  out.bits(0, 6);
}

void tdd_config_common(PerWriter& out, const TddPattern& tdd, Scs scs) {
  const std::vector<std::string_view> periods = tdd_periods(tdd.slots);
  out.flags({kNotExtended, periods.size() > 1});
  out.index(static_cast<int>(scs), 8);
  for (const std::string_view period : periods) tdd_pattern(out, period, tdd, scs);
}

void serving_cell_config_common(PerWriter& out, const ServingCell& cell, const Sib1Duplex& duplex) {
  const bool has_uplink = duplex.tdd || duplex.uplink_point_a_arfcn;
  out.flags({kNotExtended, has_uplink, false, false, duplex.tdd.has_value()});
  downlink_config_common(out, cell);
  if (has_uplink) uplink_config_common(out, cell, duplex.uplink_point_a_arfcn);
  out.flags({false});
  out.bits(reverse_bits(cell.ssb_mask, 8), 8);
  out.index(std::countr_zero(cell.ssb_period_ms / 5U), 6);
  if (duplex.tdd) tdd_config_common(out, *duplex.tdd, cell.scs);
  out.integer(-16, -60, 50);  // ss-PBCH-BlockPower, in dBm: about what a bare SDR gives
}

void ue_timers_and_constants(PerWriter& out) {
  out.flags({kNotExtended});
  // t300 and t301 1 s, t310 1 s, n310 1, t311 30 s, n311 1, t319 1 s.
  for (const int value : {5, 5, 5, 0, 6, 0, 5}) out.index(value, 8);
}

}  // namespace

Plmn parse_plmn(std::string_view text) {
  std::string all(trimmed(text));
  if (all.size() > 3 && std::string_view("-/ ").find(all[3]) != std::string_view::npos) all.erase(3, 1);
  if (all.size() < 5 || all.size() > 6 || all.find_first_not_of("0123456789") != std::string::npos)
    throw InputError(in_quotes(text) + " is not a PLMN. Use three digits and two or three more, such as 001-01");
  return {all.substr(0, 3), all.substr(3)};
}

std::vector<std::uint8_t> encode_sib1(const CellIdentity& identity, const ServingCell& cell, const Sib1Duplex& duplex) {
  PerWriter out;
  out.index(0, 2);  // c1
  out.index(1, 2);  // systemInformationBlockType1
  out.flags({true, false, false, true, false, false, true, false, false, false, false});
  out.flags({false, false, false, false});  // cellSelectionInfo
  out.integer(-70, -70, -22);               // q-RxLevMin
  cell_access_related_info(out, identity);
  serving_cell_config_common(out, cell, duplex);
  ue_timers_and_constants(out);
  return out.bytes();
}

}  // namespace nrphy
