#pragma once

#include "phy/dsp/fft.hpp"

namespace nrphy {

/// Runs a forward transform of `gain` times `samples`, with steady tones and DC taken out. Each tone is measured and
/// subtracted, so its leakage goes with it, which a notch would leave behind. Returns how many tones were removed.
/// Real-time safe.
int transform_without_tones(std::span<const Sample> samples, float gain, Fft& fft) noexcept;

}  // namespace nrphy
