#pragma once

#include <string>

#include "phy/broadcast/layout.hpp"

namespace nrphy {

/// Draws a frame in time and frequency, as a PNG.
void draw_frame(const std::string& path, const broadcast::FrameLayout& layout, double carrier_hz);

}  // namespace nrphy
