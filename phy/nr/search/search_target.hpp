#pragma once

#include <optional>
#include <span>
#include <vector>

#include "phy/nr/numerology.hpp"

namespace nrphy {

/// The frequency error that a search allows for unless told otherwise.
inline constexpr double kDefaultCfoPpm = 20;
inline constexpr double kLargestCfoPpm = 100;

/// A range of frequencies in which to look for subcarrier 120 of an SSB.
struct SearchTarget {
  Scs scs = Scs::k15kHz;
  double offset_hz = 0;  ///< from the stream's centre
  double tolerance_hz = 0;
  std::optional<Hertz> nominal{};  ///< the radio frequency at `offset_hz`, when an SSB there would be exactly on it
};

/// How far from the centre of a stream an SSB may lie. Negative if the rate is too low for any.
double ssb_offset_limit(Scs scs, double sample_rate) noexcept;

/// An SSB meant to be at `nominal`, in a stream tuned to `centre`.
SearchTarget target_at(Hertz nominal, Scs scs, Hertz centre, double cfo_ppm = kDefaultCfoPpm) noexcept;

/// Every GSCN that a stream holds.
std::vector<SearchTarget> raster_targets(Hertz centre, double sample_rate, std::span<const Scs> spacings,
                                         double cfo_ppm = kDefaultCfoPpm);

/// Every frequency that a stream holds.
std::vector<SearchTarget> whole_band_targets(double sample_rate, std::span<const Scs> spacings);

}  // namespace nrphy
