#pragma once

#include <algorithm>
#include <cstdint>

#include "phy/dsp/sample.hpp"
#include "phy/nr/numerology.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

// What the DM-RS of PDCCH and PDSCH share.

/// The truth about a received grid, which a simulation may give a receiver in place of its estimate.
struct KnownChannel {
  const ResourceGrid& response;
  float noise_power;
};

/// c_init of TS 38.211 7.4.1.1.1 and 7.4.1.3.1.
constexpr std::uint32_t dmrs_seed(Slot slot, int symbol, int id, int scid = 0) noexcept {
  const std::uint32_t time = kSymbolsPerSlot * slot.in_frame() + symbol + 1;
  return ((time << 17) * (2U * id + 1) + 2U * id + scid) & 0x7fffffff;
}

/// How the phase turns between pilots that lie a fixed distance apart: a channel's mean delay, or a timing error.
class PilotRamp {
 public:
  void add(Sample lower, Sample upper) noexcept {
    const Sample product = upper * std::conj(lower);
    sum_ += product;
    energy_ += std::norm(product);
    ++count_;
  }

  /// In turns. Zero unless it stands out of the noise, since correcting by a guess costs more than a small error.
  double turns() const noexcept {
    constexpr double kDeviations = 4;
    constexpr double kLeastStrength = 12;  // Noise reaches it once in 160,000 times.
    const double strength = std::norm(sum_);
    if (count_ == 0 || !(strength > kLeastStrength * energy_)) return 0;
    const double variance = std::max(energy_ - strength / count_, 0.0) / (2 * strength);
    const double angle = std::arg(sum_);
    return angle * angle > kDeviations * kDeviations * variance ? angle / kTwoPi : 0;
  }

 private:
  Sample sum_;
  float energy_ = 0;
  int count_ = 0;
};

/// How much of an observed variation to believe, given the share that noise alone would cause. It is from 0 to 1 even
/// where rounding has made a power negative.
inline float believable_share(float observed_power, float noise_power) noexcept {
  const float noise = std::max(noise_power, 0.0F);
  return observed_power > noise ? 1 - noise / observed_power : 0;
}

/// Soft bits are scaled for an SNR of at most 50 dB, so that a signal without noise has some too.
inline constexpr float kLeastNoiseShare = 1e-5F;

}  // namespace nrphy
