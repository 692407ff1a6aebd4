#pragma once

#include "phy/dsp/fft.hpp"

namespace nrphy {

/// Runs a forward transform, with steady tones and DC taken out. Each tone is measured and subtracted, so its leakage
/// goes with it, which a notch would leave behind. The transform's input is changed too. Returns how many tones were
/// removed. Real-time safe.
int transform_without_tones(Fft& fft) noexcept;

}  // namespace nrphy
