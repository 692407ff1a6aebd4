#pragma once

#include <cstdint>

namespace nrphy::broadcast {

/// `cluster` of every `period` places, from `first` on.
struct Pattern {
  int first = 0;
  int cluster = 1;
  int period = 1;

  constexpr std::int64_t operator[](std::int64_t i) const noexcept {
    return first + i / cluster * period + i % cluster;
  }
  constexpr bool operator==(const Pattern&) const = default;
};

/// A service's cells. A block is one sub-band in one symbol, and the count of sub-bands wraps into the next symbol that
/// the service occupies. Cells are filled by stripe, then by block.
struct BlockAllocation {
  int blocks = 0;
  Pattern sub_bands{};
  int first_stripe = 1;
  int stripes = 0;
  Pattern symbols{};

  constexpr std::int64_t cells() const noexcept { return std::int64_t{blocks} * stripes; }

  /// In a partition of `row` sub-bands.
  constexpr std::int64_t symbol_of(int block, int row) const noexcept { return symbols[sub_bands[block] / row]; }

  constexpr bool operator==(const BlockAllocation&) const = default;
};

/// Walks through an allocation that fits its partition, symbol by symbol. Real-time safe.
class BlockCursor {
 public:
  BlockCursor() = default;
  BlockCursor(const BlockAllocation& allocation, int row) noexcept : allocation_(allocation), row_(row) {}

  /// Calls visit(sub_band) for each block of this symbol. No occupied symbol may be left out.
  template <typename Visit>
  void advance(int symbol, Visit visit) noexcept {
    if (next_ == allocation_.blocks || allocation_.symbol_of(next_, row_) != symbol) return;
    const Pattern pattern = allocation_.sub_bands;
    int in_cluster = next_ % pattern.cluster;
    for (auto sub_band = static_cast<int>(pattern[next_] % row_); sub_band < row_ && next_ < allocation_.blocks;
         ++next_) {
      visit(sub_band++);
      if (++in_cluster < pattern.cluster) continue;
      in_cluster = 0;
      sub_band += pattern.period - pattern.cluster;
    }
  }

 private:
  BlockAllocation allocation_;
  int row_ = 1;
  int next_ = 0;
};

}  // namespace nrphy::broadcast
