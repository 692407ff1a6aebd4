#pragma once

#include <array>
#include <span>
#include <string_view>

#include "phy/dsp/bits.hpp"
#include "phy/nr/resource_grid.hpp"
#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

/// Where a block's first resource element lies in a grid.
struct GridPosition {
  int symbol = 0;
  int subcarrier = 0;
};

/// Which elements of a block's four symbols are PBCH, and which of those are DM-RS. PSS and SSS lie in the middle of
/// every layout. The default is that of TS 38.211 7.4.3.1. Real-time safe.
struct SsbLayout {
  static constexpr int kMaxSubcarriers = 456;
  static constexpr int kMaxBits = 2048;
  static constexpr int kMaxPilots = 512;

  /// A run of PBCH and its DM-RS.
  struct Part {
    int symbol;
    int first_subcarrier;
    int subcarriers;
  };

  std::string_view name = "nr";
  int subcarriers = kSsbSubcarriers;
  bool flanks_pss = false;  ///< whether the PSS has PBCH on both sides, as the SSS does
  /// Counted in mapping order, every element whose number equals the cell id modulo this is a pilot.
  int pilot_period = 4;

  /// In mapping order. The first two are empty unless PBCH flanks the PSS.
  constexpr std::array<Part, 6> parts() const noexcept {
    constexpr int kSyncWithGuards = 144;
    const int side = (subcarriers - kSyncWithGuards) / 2;
    const int by_pss = flanks_pss ? side : 0;
    const int right = side + kSyncWithGuards;
    return {
        {{0, 0, by_pss}, {0, right, by_pss}, {1, 0, subcarriers}, {2, 0, side}, {2, right, side}, {3, 0, subcarriers}}};
  }

  constexpr int pilots() const noexcept {
    int elements = 0;
    for (const Part& part : parts()) elements += part.subcarriers;
    return elements / pilot_period;
  }
  constexpr int coded_bits() const noexcept { return 2 * (pilot_period - 1) * pilots(); }
  constexpr int first_sync_subcarrier() const noexcept { return subcarriers / 2 - (kSyncLength + 1) / 2; }

  /// Calls visit(symbol, subcarrier, is_pilot) in mapping order.
  template <typename Visit>
  constexpr void for_each_element(Pci pci, Visit visit) const {
    int to_pilot = pci.value % pilot_period;
    for (const Part& part : parts()) {
      for (int k = part.first_subcarrier; k < part.first_subcarrier + part.subcarriers; ++k) {
        visit(part.symbol, k, to_pilot == 0);
        to_pilot = (to_pilot == 0 ? pilot_period : to_pilot) - 1;
      }
    }
  }

  /// Writes scrambled bits and the bits of the DM-RS, in QPSK.
  void map(Pci pci, ConstBitSpan data, ConstBitSpan pilot_bits, ResourceGrid& grid,
           GridPosition position) const noexcept;

  constexpr bool operator==(const SsbLayout&) const = default;
};

/// The standard's, and those that hold a power of two of bits.
inline constexpr SsbLayout kSsbLayouts[] = {
    {}, {"b512", 168, true, 3}, {"b1024", 264, true, 3}, {"b1024c", 240, false, 9}, {"b2048", 456, true, 3}};

using PbchBits = Bits<SsbLayout::kMaxBits>;
using PbchPilotBits = Bits<2 * SsbLayout::kMaxPilots>;

inline constexpr int kPbchDmrsIndices = 8;

/// Which of the eight DM-RS sequences a block has (TS 38.211 7.4.1.4.1).
constexpr int pbch_dmrs_index(SsbOccasion occasion, int l_max) noexcept {
  return l_max == 4 ? occasion.index + 4 * occasion.half_frame : occasion.index % kPbchDmrsIndices;
}

/// The QPSK bits of the DM-RS.
PbchPilotBits pbch_dmrs(Pci pci, int dmrs_index) noexcept;

/// The scrambling sequence of TS 38.211 7.3.3.1 for block `index`.
PbchBits pbch_scrambling(Pci pci, int index, const SsbLayout& layout = {}) noexcept;

}  // namespace nrphy
