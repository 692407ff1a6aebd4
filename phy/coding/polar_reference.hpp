#pragma once

#include <span>
#include <vector>

#include "phy/coding/polar_decoder.hpp"
#include "phy/coding/polar_design.hpp"

namespace nrphy {

struct PolarCandidate {
  std::vector<Word> message;  ///< payload, then CRC
  double metric = 0;          ///< relative to the best candidate
};

/// The plain min-sum list decoder, one bit at a time and for any list size: the oracle for PolarDecoder, with which it
/// shares no table. Returns the list, most likely first. Slow, and it allocates.
std::vector<PolarCandidate> reference_polar_list(const PolarDesign& design, std::span<const double> llrs,
                                                 std::size_t list_size, KnownBits known = {});

}  // namespace nrphy
