#pragma once

#include <nrphy/mac_messages.h>

#include "phy/nr/methods.hpp"
#include "phy/nr/pdcch/pdcch.hpp"
#include "phy/nr/pdcch/search_space.hpp"
#include "phy/nr/pdsch/grant.hpp"
#include "phy/nr/pucch/pucch.hpp"

namespace nrphy {

/// As far as a MAC is told of them.
inline Methods methods_of(const nrphy_mac_param_response& parameters) {
  return {.pdcch = {static_cast<PdcchLayout::Kind>(parameters.pdcch_layout), parameters.cce_regs,
                    parameters.pdcch_modulation_bits},
          .polar_pdsch = parameters.polar_pdsch != 0,
          .uci = {.profile = static_cast<SegmentRules::Profile>(parameters.uci_coding)}};
}

// The link's structures for the stub's own values, whose resource blocks count from `carrier_start`.

nrphy_mac_pdcch_pdu pdu_of(const Pdcch& pdcch, int carrier_start);
nrphy_mac_pdsch_pdu pdu_of(const Pdsch& pdsch, CodeRate rate, int carrier_start);
nrphy_mac_pucch_pdu pdu_of(const Pucch& pucch, int carrier_start);

/// For the default time allocations, and a DCI that is scrambled with the CORESET's id and the RNTI.
nrphy_mac_search_space pdu_of(const SearchSpace& space, const GrantContext& grants, int carrier_start);

}  // namespace nrphy
