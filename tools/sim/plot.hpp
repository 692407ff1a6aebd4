#pragma once

#include "tools/sim/curve.hpp"

namespace nrphy {

/// Draws the curves over each other, with their confidence intervals, as a PNG. Throws std::runtime_error if it cannot
/// be written.
void plot_curves(const std::string& path, const std::string& title, std::span<const Curve> curves);

}  // namespace nrphy
