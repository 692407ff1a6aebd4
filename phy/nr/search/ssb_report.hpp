#pragma once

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
};

/// Must not throw. On a real-time thread it must not block or allocate either.
using SsbHandler = std::function<void(const SsbReport&)>;

}  // namespace nrphy
