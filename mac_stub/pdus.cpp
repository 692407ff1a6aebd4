#include "mac_stub/pdus.hpp"

namespace nrphy {
namespace {

nrphy_mac_coreset pdu_of(const Coreset& coreset, int carrier_start) {
  nrphy_mac_coreset pdu{};
  pdu.groups = coreset.groups;
  pdu.start = carrier_start + coreset.first_rb;
  pdu.dmrs_reference = carrier_start + coreset.dmrs_origin;
  pdu.dmrs_id = coreset.dmrs_id;
  pdu.shift = coreset.shift;
  pdu.symbols = coreset.symbols;
  pdu.bundle_size = coreset.bundle_size;
  pdu.interleaver_size = coreset.interleaver_size;
  pdu.wideband = coreset.wideband ? 1 : 0;
  return pdu;
}

}  // namespace

nrphy_mac_pdcch_pdu pdu_of(const Pdcch& pdcch, int carrier_start) {
  nrphy_mac_pdcch_pdu pdu{};
  pdu.coreset = pdu_of(pdcch.coreset, carrier_start);
  pdu.rnti = pdcch.rnti;
  pdu.scrambling_id = pdcch.scrambling.id;
  pdu.scrambling_rnti = pdcch.scrambling.rnti;
  pdu.cce = pdcch.candidate.cce;
  pdu.aggregation_level = pdcch.candidate.level;
  pdu.first_symbol = pdcch.first_symbol;
  pdu.size = pdcch.payload.size;
  unpack_bytes(pdcch.payload.bits, pdu.payload);
  return pdu;
}

nrphy_mac_pdsch_pdu pdu_of(const Pdsch& pdsch, CodeRate rate, int carrier_start) {
  nrphy_mac_pdsch_pdu pdu{};
  pdu.block_bytes = pdsch.format.bytes;
  pdu.limited_buffer_bytes = pdsch.format.limited_buffer_bytes;
  pdu.code_rate = rate.value;
  pdu.modulation_bits = pdsch.format.modulation_bits;
  pdu.redundancy_version = pdsch.format.redundancy_version;
  pdu.rnti = pdsch.rnti;
  pdu.scrambling_id = pdsch.scrambling_id;
  pdu.bwp_start = carrier_start + pdsch.bandwidth_part.first;
  pdu.bwp_rbs = pdsch.bandwidth_part.count;
  pdu.first_rb = pdsch.virtual_rbs.first;
  pdu.rbs = pdsch.virtual_rbs.count;
  pdu.first_symbol = pdsch.symbols.first;
  pdu.symbols = pdsch.symbols.count;
  pdu.interleaver_bundle = pdsch.interleaver_bundle;
  pdu.around_ssb = pdsch.reserved.symbols != 0 ? 1 : 0;
  pdu.dmrs_symbols = pdsch.dmrs.symbols;
  pdu.dmrs_reference = carrier_start + pdsch.dmrs.origin;
  pdu.dmrs_id = pdsch.dmrs.id;
  pdu.dmrs_scid = pdsch.dmrs.scid;
  pdu.dmrs_cdm_groups = pdsch.dmrs.cdm_groups;
  pdu.polar = pdsch.is_polar ? 1 : 0;
  return pdu;
}

nrphy_mac_pucch_pdu pdu_of(const Pucch& pucch, int carrier_start) {
  nrphy_mac_pucch_pdu pdu{};
  pdu.rnti = pucch.rnti;
  pdu.size = pucch.payload_bits;
  pdu.scrambling_id = pucch.scrambling_id;
  pdu.dmrs_id = pucch.dmrs_id;
  pdu.first_rb = carrier_start + pucch.rbs.first;
  pdu.second_hop_rb = pucch.second_hop ? carrier_start + *pucch.second_hop : 0;
  pdu.format = pucch.format;
  pdu.rbs = pucch.rbs.count;
  pdu.first_symbol = pucch.symbols.first;
  pdu.symbols = pucch.symbols.count;
  pdu.hopping = pucch.second_hop ? 1 : 0;
  pdu.group_hopping = static_cast<std::uint8_t>(pucch.group_hopping);
  pdu.additional_dmrs = pucch.has_additional_dmrs ? 1 : 0;
  pdu.pi2_bpsk = pucch.is_pi2_bpsk ? 1 : 0;
  return pdu;
}

nrphy_mac_search_space pdu_of(const SearchSpace& space, const GrantContext& grants, int carrier_start) {
  nrphy_mac_search_space pdu{};
  pdu.coreset = pdu_of(space.coreset, carrier_start);
  pdu.coreset_id = space.coreset_id;
  pdu.ue_specific = pdu.scrambles_with_rnti = space.ue_specific ? 1 : 0;
  for (std::size_t i = 0; i < std::size(pdu.candidates); ++i) pdu.candidates[i] = space.candidate_counts[i];
  pdu.scrambling_id = space.coreset.dmrs_id;
  pdu.first_symbols = space.first_symbols;
  pdu.period = space.period;
  pdu.offset = space.offset;
  pdu.duration = space.duration;
  pdu.limited_buffer_bytes = grants.limited_buffer_bytes;
  pdu.bwp_start = carrier_start + grants.bandwidth_part.first;
  pdu.bwp_rbs = grants.bandwidth_part.count;
  pdu.pdsch_scrambling_id = grants.scrambling_id;
  pdu.pdsch_dmrs_id = grants.dmrs_id;
  pdu.mcs_table = static_cast<std::uint8_t>(grants.mcs_table);
  pdu.dmrs_additional_positions = grants.additional_positions;
  return pdu;
}

}  // namespace nrphy
