#include "phy/roles/link/wire.hpp"

namespace nrphy {
namespace {

/// Far above any valid size, and far below an overflow.
int bounded(std::uint32_t bytes) noexcept { return static_cast<int>(std::min<std::uint32_t>(bytes, 1 << 24)); }

Coreset from_wire(const nrphy_mac_coreset& coreset, int carrier_start, const PdcchLayout& layout) noexcept {
  return {.first_rb = coreset.start - carrier_start,
          .groups = coreset.groups,
          .symbols = coreset.symbols,
          .bundle_size = coreset.bundle_size,
          .interleaver_size = coreset.interleaver_size,
          .shift = coreset.shift,
          .dmrs_id = coreset.dmrs_id,
          .dmrs_origin = coreset.dmrs_reference - carrier_start,
          .wideband = coreset.wideband != 0,
          .layout = layout};
}

}  // namespace

Pdcch from_wire(const nrphy_mac_pdcch_pdu& pdu, int carrier_start, const PdcchLayout& layout) noexcept {
  Pdcch pdcch{.coreset = from_wire(pdu.coreset, carrier_start, layout),
              .first_symbol = pdu.first_symbol,
              .candidate = {pdu.aggregation_level, pdu.cce},
              .scrambling = {pdu.scrambling_id, pdu.scrambling_rnti},
              .rnti = pdu.rnti,
              .payload = {pdu.size}};
  pack_bytes(pdu.payload, pdcch.payload.bits);
  return pdcch;
}

Pdsch from_wire(const nrphy_mac_pdsch_pdu& pdu, int carrier_start) noexcept {
  const int bytes = bounded(pdu.block_bytes);
  return {
      .rnti = pdu.rnti,
      .scrambling_id = pdu.scrambling_id,
      .symbols = {pdu.first_symbol, pdu.symbols},
      .bandwidth_part = {pdu.bwp_start - carrier_start, pdu.bwp_rbs},
      .virtual_rbs = {pdu.first_rb, pdu.rbs},
      .interleaver_bundle = pdu.interleaver_bundle,
      .dmrs = {pdu.dmrs_symbols, pdu.dmrs_id, pdu.dmrs_scid, pdu.dmrs_cdm_groups, pdu.dmrs_reference - carrier_start},
      .format = {bytes, base_graph_for(bytes, {pdu.code_rate}), pdu.modulation_bits, pdu.redundancy_version,
                 bounded(pdu.limited_buffer_bytes)},
      .is_polar = pdu.polar != 0};
}

MonitoredSpace from_wire(const nrphy_mac_search_space& space, int carrier_start, int type_a_position,
                         const Methods& methods) noexcept {
  MonitoredSpace monitored{.space = {.coreset = from_wire(space.coreset, carrier_start, methods.pdcch),
                                     .coreset_id = space.coreset_id,
                                     .ue_specific = space.ue_specific != 0,
                                     .first_symbols = space.first_symbols,
                                     .period = space.period,
                                     .offset = space.offset,
                                     .duration = space.duration},
                           .scrambling = {space.scrambling_id},
                           .scrambles_with_rnti = space.ue_specific != 0 && space.scrambles_with_rnti != 0,
                           .other_sizes = {},
                           .grants = {.bandwidth_part = {space.bwp_start - carrier_start, space.bwp_rbs},
                                      .time_allocations = {},
                                      .type_a_position = type_a_position,
                                      .additional_positions = space.dmrs_additional_positions,
                                      .mcs_table = static_cast<McsTable>(space.mcs_table),
                                      .scrambling_id = space.pdsch_scrambling_id,
                                      .dmrs_id = space.pdsch_dmrs_id,
                                      .dmrs_origin = -carrier_start,
                                      .limited_buffer_bytes = bounded(space.limited_buffer_bytes),
                                      .is_polar = methods.polar_pdsch}};
  std::ranges::copy(space.candidates, monitored.space.candidate_counts.begin());
  for (const int size : space.other_sizes) {
    if (size != 0) monitored.other_sizes.push_back(size);
  }
  TimeAllocations& times = monitored.grants.time_allocations;
  for (const nrphy_mac_time_allocation& time : std::span(space.time_allocations, space.time_allocation_count))
    times.push_back({time.type_b != 0 ? MappingType::kB : MappingType::kA, {time.first_symbol, time.symbols}});
  if (times.empty()) times = methods.polar_pdsch ? polar_time_allocations() : default_time_allocations(type_a_position);
  return monitored;
}

Pucch from_wire(const nrphy_mac_pucch_pdu& pdu, int carrier_start) noexcept {
  return {.format = pdu.format,
          .payload_bits = pdu.size,
          .rnti = pdu.rnti,
          .scrambling_id = pdu.scrambling_id,
          .dmrs_id = pdu.dmrs_id,
          .dmrs_origin = -carrier_start,
          .symbols = {pdu.first_symbol, pdu.symbols},
          .rbs = {pdu.first_rb - carrier_start, pdu.rbs},
          .second_hop = pdu.hopping != 0 ? std::optional(pdu.second_hop_rb - carrier_start) : std::nullopt,
          .is_pi2_bpsk = pdu.pi2_bpsk != 0,
          .has_additional_dmrs = pdu.additional_dmrs != 0,
          .group_hopping = static_cast<GroupHopping>(pdu.group_hopping)};
}

nrphy_mac_param_response parameters_of(const Carrier& carrier, const Methods& methods, nrphy_mac_role role) noexcept {
  static_assert(static_cast<int>(Duplex::kTdd) == NRPHY_MAC_TDD);
  static_assert(static_cast<int>(Duplex::kDownlinkOnly) == NRPHY_MAC_DOWNLINK_ONLY);
  nrphy_mac_param_response response{};
  response.role = role;
  response.band = carrier.band.number;
  response.duplex = static_cast<std::uint8_t>(carrier.band.duplex);
  response.scs_khz = spacing(carrier.scs) / 1_kHz;
  response.carrier_start = carrier.offset_to_carrier;
  response.carrier_rbs = carrier.resource_blocks;
  response.max_payload_bytes = slot_payload_bytes(carrier);
  response.centre_hz = carrier.centre.count();
  response.pdcch_layout = static_cast<std::uint8_t>(methods.pdcch.kind);
  response.cce_regs = methods.pdcch.cce_regs;
  response.pdcch_modulation_bits = methods.pdcch.modulation_bits;
  response.polar_pdsch = methods.polar_pdsch ? 1 : 0;
  response.uci_coding = static_cast<std::uint8_t>(methods.uci.profile);
  response.point_a_hz = carrier.point_a().count();
  response.uplink_point_a_hz = carrier.uplink_point_a().value_or(0_Hz).count();
  return response;
}

}  // namespace nrphy
