#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "phy/dsp/bits.hpp"
#include "phy/nr/numerology.hpp"

namespace nrphy {

// Parts of a slot. Resource blocks count from the first one of the grid in use, whatever its common number.

inline constexpr int kMaxResourceBlocks = 275;

/// A radio network temporary identifier.
using Rnti = std::uint16_t;

inline constexpr Rnti kSiRnti = 0xffff;
inline constexpr Rnti kPagingRnti = 0xfffe;

/// Consecutive resource blocks, or consecutive symbols.
struct Extent {
  int first = 0;
  int count = 0;

  constexpr int end() const noexcept { return first + count; }
  constexpr bool holds(int index) const noexcept { return index >= first && index < end(); }
  /// False for an empty extent.
  constexpr bool holds(Extent inner) const noexcept {
    return inner.count > 0 && inner.first >= first && inner.end() <= end();
  }
  constexpr bool operator==(const Extent&) const = default;
};

/// Bit l stands for symbol l.
using SymbolMask = std::uint16_t;

constexpr SymbolMask mask_of(Extent symbols) noexcept {
  return static_cast<SymbolMask>(low_bits(symbols.count) << symbols.first);
}

constexpr bool has_symbol(SymbolMask mask, int symbol) noexcept { return ((mask >> symbol) & 1U) != 0; }

class RbSet {
 public:
  constexpr RbSet() = default;
  constexpr explicit RbSet(Extent rbs) noexcept { add(rbs); }

  constexpr bool has(int rb) const noexcept { return bit_at(bits_, rb) != 0; }

  constexpr void add(Extent rbs) noexcept {
    for (int rb = rbs.first; rb < rbs.end();) {
      const int count = std::min(rbs.end() - rb, kWordBits - rb % kWordBits);
      bits_[rb / kWordBits] |= low_bits(count) << (rb % kWordBits);
      rb += count;
    }
  }

  constexpr void add(const RbSet& other) noexcept {
    for (std::size_t i = 0; i < bits_.size(); ++i) bits_[i] |= other.bits_[i];
  }

  constexpr bool overlaps(const RbSet& other) const noexcept {
    Word shared = 0;
    for (std::size_t i = 0; i < bits_.size(); ++i) shared |= bits_[i] & other.bits_[i];
    return shared != 0;
  }

  /// Calls visit(Extent) for each run of consecutive members, rising.
  template <typename Visit>
  constexpr void for_each_run(Visit visit) const {
    for (int first = find(0, 0); first < kMaxResourceBlocks;) {
      const int end = find(first, ~Word{0});
      visit(Extent{first, end - first});
      first = find(end, 0);
    }
  }

  constexpr bool operator==(const RbSet&) const = default;

 private:
  /// The first bit from `from` on that differs from `background`, or one past all.
  constexpr int find(int from, Word background) const noexcept {
    for (; from < kMaxResourceBlocks; from += kWordBits - from % kWordBits) {
      const Word rest = (bits_[from / kWordBits] ^ background) >> (from % kWordBits);
      if (rest != 0) return from + std::countr_zero(rest);
    }
    return kMaxResourceBlocks;
  }

  Bits<kMaxResourceBlocks> bits_{};
};

/// The same resource blocks in each of some symbols.
struct Area {
  SymbolMask symbols = 0;
  RbSet rbs{};

  constexpr bool overlaps(const Area& other) const noexcept {
    return (symbols & other.symbols) != 0 && rbs.overlaps(other.rbs);
  }
};

/// What is taken in a slot.
class Occupancy {
 public:
  constexpr void take(const Area& area) noexcept {
    for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) {
      if (has_symbol(area.symbols, symbol)) taken_[symbol].add(area.rbs);
    }
  }

  constexpr bool has(int symbol, int rb) const noexcept { return taken_[symbol].has(rb); }
  constexpr void take(int symbol, int rb) noexcept { taken_[symbol].add({rb, 1}); }

  constexpr void take(const Occupancy& other) noexcept {
    for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) taken_[symbol].add(other.taken_[symbol]);
  }

  constexpr bool overlaps(const Occupancy& other) const noexcept {
    for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) {
      if (taken_[symbol].overlaps(other.taken_[symbol])) return true;
    }
    return false;
  }

  /// The resource blocks that are taken in any of these symbols.
  constexpr RbSet taken_in(SymbolMask symbols) const noexcept {
    RbSet taken;
    for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) {
      if (has_symbol(symbols, symbol)) taken.add(taken_[symbol]);
    }
    return taken;
  }

  constexpr bool is_free(const Area& area) const noexcept { return !taken_in(area.symbols).overlaps(area.rbs); }

 private:
  std::array<RbSet, kSymbolsPerSlot> taken_{};
};

}  // namespace nrphy
