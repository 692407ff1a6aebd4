#pragma once

#include <array>
#include <optional>
#include <string>

#include "phy/dsp/m_sequence.hpp"
#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

/// The SSS f1(n + m + k) + f2(n + k).
struct SssShifts {
  int m = 0;
  int k = 0;

  constexpr bool operator==(const SssShifts&) const = default;
};

/// A family of synchronisation signals as plain data. The default is that of TS 38.211 7.4.2.
struct SyncDesign {
  enum class Kind : std::uint8_t {
    kShared,    ///< the PSS is an m-sequence of one of the SSS's polynomials, which are a preferred pair
    kGold,      ///< the PSS is the pair's Gold sequence with the relative shift `pss_m`, which no SSS has
    kMixed,     ///< the three PSS are f1, f2 and that Gold sequence
    kBaseline,  ///< any three m-sequences, for comparison
    kAvoiding,  ///< the same, without the SSS shifts that correlate with a PSS
  };

  Kind kind = Kind::kShared;
  ShiftRegister pss{0221, 0b1110110};
  ShiftRegister first{0221, 1};
  ShiftRegister second{0203, 1};
  /// Three, one for each sector; or one, which leaves the whole cell id to the SSS. Negative ones run backwards.
  std::vector<int> pss_shifts = {0, 43, 86};
  int pss_m = 0;
  /// Leaves the middle subcarrier of both signals empty, for radios with a notch there.
  bool drops_middle = false;
  /// One cell that has other shifts than its id would give it.
  std::optional<std::pair<Pci, SssShifts>> own_shifts{};

  bool operator==(const SyncDesign&) const = default;
};

/// "nr", "partner-253" and so on.
std::vector<std::string> sync_family_names();

/// Throws InputError for any other name.
SyncDesign sync_design_named(std::string_view name);

/// Whether one PSS, seen from a wrong point of the raster with a subcarrier of frequency error, can pass for another.
struct RasterCheck {
  /// For three rising shifts that span less than the sequence.
  RasterCheck(std::array<int, 3> pss_shifts, Hertz raster, Hertz subcarrier_spacing) noexcept;

  /// Each gap between neighbouring shifts, in hertz, modulo the raster.
  std::array<Hertz, 3> remainders;
  bool passes = true;
};

}  // namespace nrphy
