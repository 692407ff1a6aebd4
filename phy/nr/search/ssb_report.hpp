#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "phy/nr/ssb/mib.hpp"
#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

/// One SS/PBCH block whose CRC passed.
struct SsbReport {
  double position = 0;   ///< in the sample stream, of the PSS symbol's first sample after its prefix
  double offset_hz = 0;  ///< of subcarrier 120 from the stream's centre, frequency error included
  Scs scs = Scs::k15kHz;
  Pci pci;
  SsbOccasion occasion;
  Mib mib;
  double snr_db = 0;                  ///< Es/N0 per resource element
  double power_dbfs = 0;              ///< per resource element
  std::optional<Hertz> nominal{};     ///< the radio frequency that it should have, if it was sought on a raster
  std::optional<double> clock_ppm{};  ///< how much faster our sample clock runs than the cell's, once tracked
  /// The radio frequency that explains how its symbols' phases step (TS 38.211 5.4). Unless it is exact, and so the
  /// nominal one, it is only one of many that do.
  double phase_frequency_hz = 0;
  bool phase_is_exact = false;
};

/// Whether a cell with this id and this SSB offset sent `ssb`.
inline bool is_from(const SsbReport& ssb, Pci pci, double offset_hz) noexcept {
  return ssb.pci == pci && std::abs(ssb.offset_hz - offset_hz) < rb_width(ssb.scs).value();
}

inline bool is_same_cell(const SsbReport& a, const SsbReport& b) noexcept { return is_from(a, b.pci, b.offset_hz); }

/// Must not throw. On a real-time thread it must not block or allocate either.
using SsbHandler = std::function<void(const SsbReport&)>;

}  // namespace nrphy
