#pragma once

#include "phy/dsp/fixed_vector.hpp"
#include "phy/nr/allocation.hpp"
#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

/// Which SSBs a cell sends, and when (TS 38.213 4.1). Real-time safe.
struct SsbBurst {
  static constexpr int kMaxPerSlot = 4;

  /// A place for a block in one of the carrier's slots.
  struct Place {
    int index;
    int first_symbol;    ///< in the block's own spacing, from the start of the slot
    SymbolMask symbols;  ///< the carrier's symbols that it touches
    bool is_sent;
  };

  BurstCase burst_case = BurstCase::kA;
  int l_max = 8;
  std::uint8_t mask = 0;  ///< bit i for block i
  int period_ms = 20;
  int first_half_frame = 0;  ///< any half frame that has a burst, counted from SFN 0

  static constexpr bool is_period(int ms) noexcept {
    return ms % 5 == 0 && ms > 0 && ms <= 160 && std::has_single_bit(ms / 5U);
  }

  constexpr FixedVector<Place, kMaxPerSlot> places_in(Slot slot) const noexcept {
    const int slots_per_half_frame = slots_per_frame(slot.scs) / 2;
    const int per_slot = symbols_per_subframe(scs_of(burst_case)) / slots_per_subframe(slot.scs);
    const bool has_burst = (slot.count / slots_per_half_frame - first_half_frame) % (period_ms / 5) == 0;
    FixedVector<Place, kMaxPerSlot> places;
    for (int index = 0; index < l_max; ++index) {
      const int symbol = ssb_first_symbol(burst_case, index) - slot.in_frame() % slots_per_half_frame * per_slot;
      if (symbol < 0 || symbol >= per_slot) continue;
      const Extent symbols{symbol * kSymbolsPerSlot / per_slot, kSsbSymbols * kSymbolsPerSlot / per_slot};
      places.push_back({index, symbol, mask_of(symbols), has_burst && ((mask >> index) & 1U) != 0});
    }
    return places;
  }

  /// Of the blocks that are sent.
  constexpr SymbolMask symbols_in(Slot slot) const noexcept {
    SymbolMask symbols = 0;
    for (const Place& place : places_in(slot)) symbols |= place.is_sent ? place.symbols : 0;
    return symbols;
  }
};

/// The resource blocks that an SSB of this width touches, given the one in which k_SSB counts.
constexpr Extent ssb_resource_blocks(int common_rb, int k_ssb, Scs ssb_scs, Scs carrier_scs, int subcarriers) noexcept {
  constexpr int kBelowAny = 100;
  const Hertz width = rb_width(carrier_scs);
  const Hertz low = kBelowAny * width + k_ssb * 15_kHz + (kSsbSubcarriers - subcarriers) / 2 * spacing(ssb_scs);
  const Hertz high = low + subcarriers * spacing(ssb_scs);
  return {common_rb + static_cast<int>(low / width) - kBelowAny,
          static_cast<int>((high + width - 1_Hz) / width - low / width)};
}

}  // namespace nrphy
