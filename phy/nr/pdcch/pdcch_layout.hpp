#pragma once

#include <bit>
#include <cstdint>

#include "phy/nr/numerology.hpp"

namespace nrphy {

/// What a control channel element is made of. The default is that of TS 38.211 7.3.2. The others hold a power of two
/// of bits, and so need no rate matching.
struct PdcchLayout {
  enum class Kind : std::uint8_t {
    kStandard,  ///< 6 REGs with 3 pilots each
    kD64,       ///< 1, 2, 4 or 8 REGs with 4 pilots each
    kD128,      ///< 6 REGs with 8 pilots among them
  };

  Kind kind = Kind::kStandard;
  int cce_regs = 6;
  int modulation_bits = 2;

  /// Why there is no such layout, or null.
  constexpr const char* problem() const noexcept {
    if (kind == Kind::kStandard) return *this == PdcchLayout{} ? nullptr : "the standard's CCE is 6 REGs of QPSK";
    if (modulation_bits != 2 && modulation_bits != 4 && modulation_bits != 8)
      return "only QPSK, 16QAM and 256QAM give a power of two of bits";
    if (kind == Kind::kD128) return cce_regs == 6 ? nullptr : "a CCE of d128 has 6 REGs";
    return cce_regs <= 8 && std::has_single_bit(static_cast<unsigned>(cce_regs)) ? nullptr
                                                                                 : "a CCE of d64 has 1, 2, 4 or 8 REGs";
  }

  /// The values of the DM-RS sequence that each resource block has, evenly spread over its subcarriers.
  constexpr int sequence_per_rb() const noexcept { return kind == Kind::kD64 ? 4 : 3; }

  /// A bit for each subcarrier that is a pilot in REG `reg`, numbered time first, of a CORESET of this many symbols.
  constexpr std::uint16_t pilots(int reg, int symbols) const noexcept {
    if (kind != Kind::kD128) return kind == Kind::kD64 ? 0x492 : 0x222;
    const int first = kSubcarriersPerRb * (reg % symbols * (cce_regs / symbols) + reg % cce_regs / symbols);
    return ((0x201 << (13 - first % 9) % 9) & 0xfff);
  }

  constexpr int data_elements(int level) const noexcept {
    return level * (kind == Kind::kD64 ? 8 * cce_regs : (kind == Kind::kD128 ? 64 : 54));
  }
  constexpr int coded_bits(int level) const noexcept { return data_elements(level) * modulation_bits; }

  constexpr bool operator==(const PdcchLayout&) const = default;
};

}  // namespace nrphy
