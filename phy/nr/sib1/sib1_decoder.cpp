// Each function follows the ASN.1 type that it is named after. A skip's terms are the widths of its members, in order.

#include <tuple>
#include "phy/nr/sib1/per.hpp"
#include "phy/nr/sib1/sib1.hpp"

namespace nrphy {
namespace {

template <typename Read>
void read_list(PerReader& in, int most, Read read) {
  for (int left = in.integer(1, most); left > 0; --left) read();
}

std::string digits(PerReader& in, int count) {
  std::string text;
  while (std::ssize(text) < count) text += static_cast<char>('0' + in.integer(0, 9));
  return text;
}

/// A network without a country code has that of the one before.
CellIdentity plmn_identity_info(PerReader& in, std::string& mcc) {
  const auto [extended, has_tac, has_ranac] = in.flags<3>();
  CellIdentity identity;
  read_list(in, CellIdentity::kMaxPlmns, [&] {
    if (in.flag()) mcc = digits(in, 3);
    if (mcc.empty()) throw InputError("the first PLMN has no country code");
    identity.plmns.push_back({mcc, digits(in, in.integer(2, 3))});
  });
  if (has_tac) identity.tac = in.bits(CellIdentity::kTacBits);
  in.skip(has_ranac ? 8 : 0);
  identity.cell_identity = static_cast<std::int64_t>(in.bits(CellIdentity::kIdentityBits));
  in.skip(1);
  in.skip_extensions(extended);
  return identity;
}

std::vector<CellIdentity> cell_access_related_info(PerReader& in) {
  const bool extended = in.flags<2>()[0];
  std::vector<CellIdentity> identities;
  std::string mcc;
  read_list(in, CellIdentity::kMaxPlmns, [&] { identities.push_back(plmn_identity_info(in, mcc)); });
  in.skip_extensions(extended);
  return identities;
}

/// An extensible sequence with no optional members.
void skip_extensible(PerReader& in, int width) {
  const bool extended = in.flag();
  in.skip(width);
  in.skip_extensions(extended);
}

void rach_config_generic(PerReader& in) { skip_extensible(in, 8 + 2 + 9 + 4 + 8 + 4 + 2 + 3); }

void si_request_config(PerReader& in) {
  const auto [has_occasions, has_period] = in.flags<2>();
  if (has_occasions) rach_config_generic(in);
  in.skip_present<2>({has_occasions, has_period}, {3, 3});
  read_list(in, 32, [&] {
    const auto present = in.flags<2>();
    in.skip(6);
    in.skip_present(present, {4, 4});
  });
}

void si_scheduling_info(PerReader& in) {
  const auto [extended, has_request, has_sul_request, has_area] = in.flags<4>();
  read_list(in, 32, [&] {
    in.skip(1 + 3);
    read_list(in, 32, [&] {
      const bool has_tag = in.flags<2>()[0];
      in.skip(in.flag() ? 7 : 4);
      in.skip(has_tag ? 5 : 0);
    });
  });
  in.skip(4);
  if (has_request) si_request_config(in);
  if (has_sul_request) si_request_config(in);
  in.skip(has_area ? 24 : 0);
  in.skip_extensions(extended);
}

/// Returns the first band.
int multi_frequency_band_list(PerReader& in) {
  int first = 0;
  read_list(in, 8, [&] {
    const auto [has_band, has_limits] = in.flags<2>();
    const int band = has_band ? in.integer(1, 1024) : 0;
    if (first == 0) first = band;
    if (has_limits) read_list(in, 8, [&] { in.skip((in.flag() ? 6 : 0) + 3); });
  });
  return first;
}

/// Indexed by SubcarrierSpacing.
using Carriers = std::array<Extent, 8>;

Carriers scs_specific_carrier_list(PerReader& in) {
  Carriers carriers{};
  read_list(in, 5, [&] {
    const bool extended = in.flag();
    const int offset = in.integer(0, 2199);
    const int scs = in.index(8);
    carriers[scs] = {offset, in.integer(1, kMaxResourceBlocks)};
    in.skip_extensions(extended);
  });
  return carriers;
}

/// Returns its SubcarrierSpacing.
int bwp(PerReader& in) {
  in.skip(1 + 16);
  return in.index(8);
}

void control_resource_set(PerReader& in) {
  const auto [extended, adds_states, releases_states, has_tci, has_scrambling] = in.flags<5>();
  in.skip(4 + 45 + 2);
  if (in.index(2) == 0) in.skip(2 + 2 + (in.flag() ? 9 : 0));
  in.skip(1);
  for (const bool has_list : {adds_states, releases_states}) in.skip(has_list ? 7 * in.integer(1, 64) : 0);
  in.skip(has_scrambling ? 16 : 0);
  in.skip_extensions(extended);
}

void common_search_space_type(PerReader& in) {
  const auto [has_1_0, has_2_0, has_2_1, has_2_2, has_2_3] = in.flags<5>();
  if (has_1_0) skip_extensible(in, 0);
  if (has_2_0) {
    const bool extended = in.flag();
    in.skip(std::popcount(in.bits(5)));
    in.skip_extensions(extended);
  }
  if (has_2_1) skip_extensible(in, 0);
  if (has_2_2) skip_extensible(in, 0);
  if (has_2_3) {
    const auto [extended, has_period] = in.flags<2>();
    in.skip((has_period ? 3 : 0) + 1);
    in.skip_extensions(extended);
  }
}

void search_space(PerReader& in) {
  constexpr int kPeriods[] = {1, 2, 4, 5, 8, 10, 16, 20, 40, 80, 160, 320, 640, 1280, 2560};
  const auto [has_coreset, has_period, has_duration, has_symbols, has_candidates, has_type] = in.flags<6>();
  in.skip(6 + (has_coreset ? 4 : 0));
  if (has_period) in.index(kPeriods[in.index(std::size(kPeriods))]);
  in.skip_present<3>({has_duration, has_symbols, has_candidates}, {12, 14, 5 * 3});
  if (has_type) in.index(2) == 0 ? common_search_space_type(in) : skip_extensible(in, 1);
}

void pdcch_config_common(PerReader& in) {
  const auto [extended, has_coreset0, has_coreset, has_space0, has_spaces] = in.flags<5>();
  const auto has_space_ids = in.flags<4>();
  in.skip(has_coreset0 ? 4 : 0);
  if (has_coreset) control_resource_set(in);
  in.skip(has_space0 ? 4 : 0);
  if (has_spaces) read_list(in, 4, [&] { search_space(in); });
  in.skip_present(has_space_ids, {6, 6, 6, 6});
  in.skip_extensions(extended);
}

void time_domain_allocation_list(PerReader& in) {
  read_list(in, 16, [&] { in.skip((in.flag() ? 6 : 0) + 1 + 7); });
}

void pdsch_config_common(PerReader& in) {
  const auto [extended, has_list] = in.flags<2>();
  if (has_list) time_domain_allocation_list(in);
  in.skip_extensions(extended);
}

void pcch_config(PerReader& in) {
  const auto [extended, has_occasions] = in.flags<2>();
  in.skip(2);
  in.skip(in.index(5) + 2);
  if (has_occasions) {
    const int width = 8 + in.index(8);
    in.skip(width * in.integer(1, 4));
  }
  in.skip_extensions(extended);
}

/// An optional SetupRelease.
void setup(PerReader& in, bool is_present, void (*read)(PerReader&)) {
  if (is_present && in.flag()) read(in);
}

std::optional<ServingCell> downlink_config_common(PerReader& in) {
  const bool extended = in.flag();
  ServingCell cell;
  cell.band = multi_frequency_band_list(in);
  cell.offset_to_point_a = in.integer(0, 2199);
  const Carriers carriers = scs_specific_carrier_list(in);

  const auto [bwp_extended, has_pdcch, has_pdsch] = in.flags<3>();
  const int scs = bwp(in);
  setup(in, has_pdcch, pdcch_config_common);
  setup(in, has_pdsch, pdsch_config_common);
  in.skip_extensions(bwp_extended);

  skip_extensible(in, 2);  // BCCH-Config
  pcch_config(in);
  in.skip_extensions(extended);
  if (scs >= std::ssize(kAllScs) || carriers[scs].count == 0) return std::nullopt;
  cell.scs = kAllScs[scs];
  cell.carrier = carriers[scs];
  return cell;
}

void rach_config_common(PerReader& in) {
  constexpr int kPreambleWidths[] = {4, 4, 4, 4, 3, 4, 3, 2};
  const auto [extended, has_total, has_per_ssb, has_group_b, has_rsrp, has_sul_rsrp, has_scs, precodes] = in.flags<8>();
  rach_config_generic(in);
  in.skip(has_total ? 6 : 0);
  if (has_per_ssb) in.skip(kPreambleWidths[in.index(8)]);
  in.skip_present<4>({has_group_b, true, has_rsrp, has_sul_rsrp}, {4 + 3 + 6, 3, 7, 7});
  in.skip(in.index(2) == 0 ? 10 : 8);
  in.skip((has_scs ? 3 : 0) + 2);
  in.skip_extensions(extended);
}

void pusch_config_common(PerReader& in) {
  const auto [extended, hops, has_list, has_delta, has_power] = in.flags<5>();
  if (has_list) time_domain_allocation_list(in);
  in.skip_present<2>({has_delta, has_power}, {3, 8});
  in.skip_extensions(extended);
}

void pucch_config_common(PerReader& in) {
  const auto [extended, has_resource, has_hopping_id, has_power] = in.flags<4>();
  in.skip_present<4>({has_resource, true, has_hopping_id, has_power}, {4, 2, 10, 8});
  in.skip_extensions(extended);
}

/// Returns the ARFCN of point A, if it has one.
std::optional<int> uplink_config_common(PerReader& in) {
  const auto [extended, has_bands, has_point_a, has_power, is_shifted] = in.flags<5>();
  if (has_bands) multi_frequency_band_list(in);
  const std::optional<int> point_a = has_point_a ? std::optional<int>(in.bits(22)) : std::nullopt;
  scs_specific_carrier_list(in);
  in.skip(has_power ? 6 : 0);
  in.skip_extensions(extended);

  const auto [bwp_extended, has_rach, has_pusch, has_pucch] = in.flags<4>();
  bwp(in);
  setup(in, has_rach, rach_config_common);
  setup(in, has_pusch, pusch_config_common);
  setup(in, has_pucch, pucch_config_common);
  in.skip_extensions(bwp_extended);
  in.skip(3);
  return point_a;
}

/// Appends one period. Returns false if it has more than one slot that changes, or does so unlike an earlier one.
bool tdd_period(PerReader& in, Scs scs, TddPattern& tdd) {
  constexpr int kMicroseconds[] = {500, 625, 1000, 1250, 2000, 2500, 5000, 10000};
  const bool extended = in.flag();
  int microseconds = kMicroseconds[in.index(8)];
  const int downlink = in.integer(0, 320);
  const int downlink_symbols = in.integer(0, 13);
  const int uplink = in.integer(0, 320);
  const int uplink_symbols = in.integer(0, 13);
  if (extended) {
    // Only dl-UL-TransmissionPeriodicity-v1530, in one byte.
    if (in.bits(17) != 0b0000000'1'00000001'1) return false;
    microseconds = in.flag() ? 4000 : 3000;
    in.skip(6);
  }
  const int between = microseconds * slots_per_subframe(scs) / 1000 - downlink - uplink;
  const bool has_changed = tdd.slots.find('S') != std::string::npos;
  if (between == 1 && !has_changed)
    std::tie(tdd.downlink_symbols, tdd.uplink_symbols) = std::pair(downlink_symbols, uplink_symbols);
  tdd.slots += std::string(downlink, 'D') + (between == 1 ? "S" : "") + std::string(uplink, 'U');
  return between == 0 ||
         (between == 1 && tdd.downlink_symbols == downlink_symbols && tdd.uplink_symbols == uplink_symbols);
}

std::optional<TddPattern> tdd_pattern_of(PerReader& in, Scs scs) {
  const auto [extended, has_second] = in.flags<2>();
  TddPattern tdd;
  const bool is_held =
      in.index(8) == static_cast<int>(scs) && tdd_period(in, scs, tdd) && (!has_second || tdd_period(in, scs, tdd));
  return is_held && !tdd.slots.empty() ? std::optional(tdd) : std::nullopt;
}

std::optional<ServingCell> serving_cell_config_common(PerReader& in, Sib1Duplex& duplex) {
  const auto [extended, has_uplink, has_supplementary, has_advance, has_tdd] = in.flags<5>();
  std::optional<ServingCell> cell = downlink_config_common(in);
  if (has_uplink) duplex.uplink_point_a_arfcn = uplink_config_common(in);
  if (has_supplementary) uplink_config_common(in);
  in.skip(has_advance ? 2 : 0);
  const bool has_groups = in.flag();
  if (!cell || has_groups) return std::nullopt;
  cell->ssb_mask = reverse_bits(in.bits(8), 8);
  cell->ssb_period_ms = 5 << in.index(6);
  if (has_tdd) duplex.tdd = tdd_pattern_of(in, cell->scs);
  return cell;
}

}  // namespace

Sib1 decode_sib1(std::span<const std::uint8_t> message) {
  PerReader in(message);
  if (in.index(2) != 0 || in.index(2) != 1) throw InputError("the message is not a SIB1");
  const auto [has_selection, has_failure_control, has_scheduling, has_serving_cell] = in.flags<4>();
  in.skip(7);
  if (has_selection) {
    const auto present = in.flags<4>();
    in.skip(6);
    in.skip_present(present, {3, 6, 5, 3});
  }
  Sib1 sib1{cell_access_related_info(in), std::nullopt};
  if (has_failure_control) in.skip(2 + 3 + (in.flag() ? 4 : 0));
  if (has_scheduling) si_scheduling_info(in);
  if (has_serving_cell) sib1.serving_cell = serving_cell_config_common(in, sib1.duplex);
  return sib1;
}

}  // namespace nrphy
