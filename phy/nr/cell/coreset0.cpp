#include "phy/nr/cell/coreset0.hpp"

namespace nrphy {
namespace {

constexpr Coreset0Shape kTable1[] = {{24, 2, 0},  {24, 2, 2},  {24, 2, 4},  {24, 3, 0},  {24, 3, 2},
                                     {24, 3, 4},  {48, 1, 12}, {48, 1, 16}, {48, 2, 12}, {48, 2, 16},
                                     {48, 3, 12}, {48, 3, 16}, {96, 1, 38}, {96, 2, 38}, {96, 3, 38}};
constexpr Coreset0Shape kTable2[] = {{24, 2, 5},  {24, 2, 6},  {24, 2, 7},  {24, 2, 8},  {24, 3, 5},
                                     {24, 3, 6},  {24, 3, 7},  {24, 3, 8},  {48, 1, 18}, {48, 1, 20},
                                     {48, 2, 18}, {48, 2, 20}, {48, 3, 18}, {48, 3, 20}};
constexpr Coreset0Shape kTable3[] = {{48, 1, 2}, {48, 1, 6},  {48, 2, 2},  {48, 2, 6}, {48, 3, 2},
                                     {48, 3, 6}, {96, 1, 28}, {96, 2, 28}, {96, 3, 28}};
constexpr Coreset0Shape kTable4[] = {{24, 2, 0},  {24, 2, 1},  {24, 2, 2},  {24, 2, 3}, {24, 2, 4},  {24, 3, 0},
                                     {24, 3, 1},  {24, 3, 2},  {24, 3, 3},  {24, 3, 4}, {48, 1, 12}, {48, 1, 14},
                                     {48, 1, 16}, {48, 2, 12}, {48, 2, 14}, {48, 2, 16}};
constexpr Coreset0Shape kTable5[] = {{48, 1, 4}, {48, 2, 4},  {48, 3, 4}, {96, 1, 0}, {96, 1, 56},
                                     {96, 2, 0}, {96, 2, 56}, {96, 3, 0}, {96, 3, 56}};
constexpr Coreset0Shape kTable6[] = {{24, 2, 0},  {24, 2, 4}, {24, 3, 0},  {24, 3, 4}, {48, 1, 0},
                                     {48, 1, 28}, {48, 2, 0}, {48, 2, 28}, {48, 3, 0}, {48, 3, 28}};

}  // namespace

std::span<const Coreset0Shape> coreset0_table(const Band& band, Scs ssb_scs, Scs pdcch_scs) noexcept {
  using Table = std::span<const Coreset0Shape>;
  const bool wide_pdcch = pdcch_scs == Scs::k30kHz;
  if (ssb_scs == Scs::k15kHz) return wide_pdcch ? Table(kTable2) : Table(kTable1);
  if (band.number == 79 || band.number == 104) return wide_pdcch ? Table(kTable6) : Table(kTable5);
  return wide_pdcch ? Table(kTable4) : Table(kTable3);
}

}  // namespace nrphy
