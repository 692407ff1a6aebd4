#pragma once

#include <cstdint>

#include "phy/nr/numerology.hpp"

// The shape and timing of an SS/PBCH block (TS 38.211 7.4.3.1, TS 38.213 4.1).
namespace nrphy {

inline constexpr int kSsbSymbols = 4;
inline constexpr int kSsbSubcarriers = 240;  ///< k_SSB and CORESET#0 count from a block this wide, in any layout
inline constexpr int kSyncLength = 127;
inline constexpr int kPssSymbol = 0;
inline constexpr int kSssSymbol = 2;

/// A physical cell identity (TS 38.211 7.4.2.1).
struct Pci {
  static constexpr int kCount = 1008;
  static constexpr int kSectors = 3;

  int value = 0;

  constexpr int group() const noexcept { return value / kSectors; }   ///< N_ID^(1)
  constexpr int sector() const noexcept { return value % kSectors; }  ///< N_ID^(2)
  constexpr bool operator==(const Pci&) const = default;
};

enum class BurstCase : std::uint8_t { kA, kB, kC };

constexpr char letter_of(BurstCase burst_case) noexcept {
  return static_cast<char>('A' + static_cast<int>(burst_case));
}
constexpr Scs scs_of(BurstCase burst_case) noexcept { return burst_case == BurstCase::kA ? Scs::k15kHz : Scs::k30kHz; }

/// The PSS symbol of block `index`, counted from the start of the half frame.
constexpr int ssb_first_symbol(BurstCase burst_case, int index) noexcept {
  constexpr int kCaseB[] = {4, 8, 16, 20};
  return burst_case == BurstCase::kB ? kCaseB[index % 4] + 28 * (index / 4) : 2 + 6 * (index % 2) + 14 * (index / 2);
}

/// When a block is sent.
struct SsbOccasion {
  int sfn = 0;
  int half_frame = 0;
  int index = 0;

  constexpr bool operator==(const SsbOccasion&) const = default;
};

}  // namespace nrphy
