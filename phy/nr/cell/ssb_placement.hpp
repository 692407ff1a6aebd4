#pragma once

#include <optional>
#include <vector>

#include "phy/nr/cell/carrier.hpp"
#include "phy/nr/cell/coreset0.hpp"

namespace nrphy {

struct Coreset0 {
  int index = 0;
  int first_rb = 0;  ///< from point A
  int resource_blocks = 0;
  int symbols = 0;
};

/// A frequency and a burst case at which an SSB may be.
struct SsbLocation {
  Hertz frequency;  ///< of subcarrier 120
  BurstCase burst_case = BurstCase::kA;

  constexpr Scs scs() const noexcept { return scs_of(burst_case); }
};

/// Where a carrier's SSB and CORESET#0 lie.
struct SsbPlacement {
  SsbLocation location;
  int common_rb = 0;  ///< the resource block that holds the SSB's lowest subcarrier, from point A
  int k_ssb = 0;      ///< that subcarrier's place in it, in steps of 15 kHz (TS 38.211 7.4.3.1)
  std::optional<Coreset0> coreset0{};
};

/// The places inside the carrier that the band's raster and the settings allow: those with the carrier's own spacing
/// first, and among them the nearest to the centre.
std::vector<SsbLocation> ssb_locations(const CellSettings& settings, const Carrier& carrier);

/// The best location that lies on the carrier's subcarriers and leaves room for CORESET#0.
std::optional<SsbPlacement> place_ssb(const CellSettings& settings, const Carrier& carrier);

/// Which settings keep place_ssb() from succeeding, and what would work instead.
std::vector<Finding> explain_ssb_failure(const CellSettings& settings, const Carrier& carrier);

}  // namespace nrphy
