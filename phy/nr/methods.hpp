#pragma once

#include "phy/coding/segment_rules.hpp"
#include "phy/nr/pdcch/pdcch_layout.hpp"
#include "phy/nr/ssb/ssb_design.hpp"

namespace nrphy {

/// The ways in which a cell may depart from the standard. Both ends must have the same. The default is standard NR.
struct Methods {
  SsbDesign ssb{};
  PdcchLayout pdcch{};
  /// Whether data for C-RNTIs is on the polar-coded shared channel.
  bool polar_pdsch = false;
  /// Whether that cuts its code blocks into segments.
  bool segmented_pdsch = false;
  SegmentRules uci{};
};

}  // namespace nrphy
