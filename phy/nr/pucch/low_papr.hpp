#pragma once

#include <span>

#include "phy/dsp/sample.hpp"

namespace nrphy {

/// The sequence of TS 38.211 5.2.2 for a whole number of resource blocks, with a cyclic shift in twelfths of a turn.
/// `number` is v, which counts only from six resource blocks up. Real-time safe.
void low_papr_sequence(int group, int number, int shift, std::span<Sample> out) noexcept;

}  // namespace nrphy
