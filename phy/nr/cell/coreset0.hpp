#pragma once

#include <span>

#include "phy/nr/cell/bands.hpp"

namespace nrphy {

/// A row of TS 38.213 Tables 13-1 to 13-6.
struct Coreset0Shape {
  int resource_blocks;
  int symbols;
  int offset;  ///< how many resource blocks it starts below the one that holds the SSB's lowest subcarrier
};

/// The rows that a MIB's index chooses from.
std::span<const Coreset0Shape> coreset0_table(const Band& band, Scs ssb_scs, Scs pdcch_scs) noexcept;

}  // namespace nrphy
