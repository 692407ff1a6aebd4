#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "phy/nr/cell/cell_settings.hpp"

namespace nrphy {

/// A downlink carrier's resource grid in frequency (TS 38.211 4.4).
struct Carrier {
  Band band;
  Hertz centre;
  Hertz bandwidth;
  Scs scs = Scs::k15kHz;
  int resource_blocks = 0;
  int offset_to_carrier = 0;  ///< resource blocks from point A to the first one in use

  constexpr int subcarriers() const noexcept { return resource_blocks * kSubcarriersPerRb; }
  constexpr Hertz occupied() const noexcept { return subcarriers() * spacing(scs); }
  constexpr Hertz lowest_subcarrier() const noexcept { return centre - occupied() / 2; }
  constexpr Hertz point_a() const noexcept { return lowest_subcarrier() - offset_to_carrier * rb_width(scs); }

  /// For FDD: that of an uplink as far into its band as this is into the downlink band, or as near to that as fits.
  std::optional<Hertz> uplink_point_a() const noexcept;

  /// The same grid at the uplink's frequency, if the band has room for one.
  std::optional<Carrier> uplink() const noexcept {
    const std::optional<Hertz> place = band.duplex == Duplex::kTdd ? point_a() : uplink_point_a();
    if (!place) return std::nullopt;
    Carrier moved = *this;
    moved.centre = centre + *place - point_a();
    return moved;
  }

  /// Whether an SSB of this width, whose middle subcarrier is at `frequency`, lies inside.
  constexpr bool holds_ssb(Hertz frequency, Scs ssb_scs, int width = kSsbSubcarriers) const noexcept {
    const Hertz half = std::max(width, kSsbSubcarriers) / 2 * spacing(ssb_scs);
    return frequency - half >= lowest_subcarrier() &&
           frequency + half - spacing(ssb_scs) <= lowest_subcarrier() + occupied() - spacing(scs) &&
           frequency + half <= lowest_subcarrier() + occupied();
  }

  /// "a 20MHz carrier at 30kHz"
  std::string description() const;
};

/// Judges whether a carrier is of any use, for choosing and suggesting centres.
using CarrierTest = std::function<bool(const Carrier&)>;

/// The carrier that the settings describe. Without a frequency it takes the usable one nearest the band's middle.
std::optional<Carrier> plan_carrier(const CellSettings& settings, const CarrierTest& usable, Findings& findings);

/// Up to `count` centres on the band's channel raster at which the carrier would be usable, nearest first.
std::vector<Hertz> usable_centres(Carrier carrier, const CarrierTest& usable, std::size_t count);

/// "3489.42MHz (ARFCN 632628) or ...", for messages.
std::string describe_centres(const std::vector<Hertz>& centres);

/// The usual sample rates that fit a carrier whose SSB has this spacing, rising.
std::vector<Hertz> usual_sample_rates(const Carrier& carrier, Scs ssb_scs);

/// The rate at which the PHY works for a device at `device_rate`: the same if OFDM allows it, else the lowest usual
/// one.
Hertz phy_sample_rate(const Carrier& carrier, Scs ssb_scs, Hertz device_rate);

/// Reports a `settings.sample_rate` that cannot carry the carrier.
void check_sample_rate(const CellSettings& settings, const Carrier& carrier, Scs ssb_scs, Findings& findings);

}  // namespace nrphy
