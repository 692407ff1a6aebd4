#pragma once

#include "tools/sim/curve.hpp"

namespace nrphy {

struct PlotAxis {
  std::string label = "Es/N0 per resource element (dB)";
  double Point::*value = &Point::snr_db;
  bool is_logarithmic = false;
};

/// Draws the curves over each other, with their confidence intervals, as a PNG. Throws std::runtime_error if it cannot
/// be written.
void plot_curves(const std::string& path, const std::string& title, std::span<const Curve> curves,
                 const PlotAxis& axis = {});

}  // namespace nrphy
