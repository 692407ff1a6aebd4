#pragma once

#include "phy/nr/ssb/bch_design.hpp"
#include "phy/nr/ssb/ssb_layout.hpp"
#include "phy/nr/ssb/sync_design.hpp"

namespace nrphy {

/// All that both ends must agree on about an SS/PBCH block. The default is standard NR.
struct SsbDesign {
  SyncDesign sync{};
  SsbLayout layout{};
  BchDesign bch{};
};

}  // namespace nrphy
