#include "phy/nr/pdsch/mcs.hpp"

#include <algorithm>
#include <cmath>

namespace nrphy {
namespace {

struct Row {
  std::uint8_t modulation_bits;
  std::uint16_t rate;
};

constexpr Row kTables[3][kMcsCount] = {
    {{2, 1200}, {2, 1570}, {2, 1930}, {2, 2510}, {2, 3080}, {2, 3790}, {2, 4490}, {2, 5260},
     {2, 6020}, {2, 6790}, {4, 3400}, {4, 3780}, {4, 4340}, {4, 4900}, {4, 5530}, {4, 6160},
     {4, 6580}, {6, 4380}, {6, 4660}, {6, 5170}, {6, 5670}, {6, 6160}, {6, 6660}, {6, 7190},
     {6, 7720}, {6, 8220}, {6, 8730}, {6, 9100}, {6, 9480}, {2, 0},    {4, 0},    {6, 0}},
    {{2, 1200}, {2, 1930}, {2, 3080}, {2, 4490}, {2, 6020}, {4, 3780}, {4, 4340}, {4, 4900},
     {4, 5530}, {4, 6160}, {4, 6580}, {6, 4660}, {6, 5170}, {6, 5670}, {6, 6160}, {6, 6660},
     {6, 7190}, {6, 7720}, {6, 8220}, {6, 8730}, {8, 6825}, {8, 7110}, {8, 7540}, {8, 7970},
     {8, 8410}, {8, 8850}, {8, 9165}, {8, 9480}, {2, 0},    {4, 0},    {6, 0},    {8, 0}},
    {{2, 300},  {2, 400},  {2, 500},  {2, 640},  {2, 780},  {2, 990},  {2, 1200}, {2, 1570},
     {2, 1930}, {2, 2510}, {2, 3080}, {2, 3790}, {2, 4490}, {2, 5260}, {2, 6020}, {4, 3400},
     {4, 3780}, {4, 4340}, {4, 4900}, {4, 5530}, {4, 6160}, {6, 4380}, {6, 4660}, {6, 5170},
     {6, 5670}, {6, 6160}, {6, 6660}, {6, 7190}, {6, 7720}, {2, 0},    {4, 0},    {6, 0}}};

/// Table 5.1.3.2-1, in bytes.
constexpr std::uint16_t kSmallBlocks[] = {
    3,   4,   5,   6,   7,   8,   9,   10,  11,  12,  13,  14,  15,  16,  17,  18,  19,  20,  21,
    22,  23,  24,  26,  28,  30,  32,  34,  36,  38,  40,  42,  44,  46,  48,  51,  54,  57,  60,
    63,  66,  69,  72,  76,  80,  84,  88,  92,  96,  101, 106, 111, 116, 123, 129, 133, 141, 145,
    149, 153, 157, 161, 165, 169, 177, 185, 193, 201, 209, 217, 225, 233, 241, 253, 261, 269, 277,
    285, 301, 309, 317, 325, 333, 341, 349, 357, 372, 388, 405, 421, 437, 453, 469, 478};

constexpr int kMostElementsPerRb = 156;
constexpr CodeRate kHighestRate{9480};

}  // namespace

Mcs mcs_of(McsTable table, int index) noexcept {
  const Row row = kTables[static_cast<int>(table) - 1][index];
  return {row.modulation_bits, {row.rate}};
}

int transport_block_bytes(int elements_per_rb, int rbs, Mcs mcs, int scaling) noexcept {
  const double coded_bits = std::min(elements_per_rb, kMostElementsPerRb) * rbs * mcs.modulation_bits;
  const double bits = coded_bits * mcs.rate.value / (CodeRate::kOne << scaling);
  if (bits <= 3824) {
    const int step = 1 << std::max(3, std::ilogb(std::max(bits, 1.0)) - 6);
    return *std::ranges::lower_bound(kSmallBlocks, static_cast<int>(bits) / step * step / 8);
  }
  const int step = 1 << (std::ilogb(bits - 24) - 5);
  const int rounded = std::max(3840, step * static_cast<int>(std::lround((bits - 24) / step)));
  int blocks = rounded > 8424 ? (rounded + 24 + 8423) / 8424 : 1;
  if (4 * mcs.rate.value <= CodeRate::kOne) blocks = (rounded + 24 + 3815) / 3816;
  return blocks * ((rounded + 24 + 8 * blocks - 1) / (8 * blocks)) - 3;
}

int limited_buffer_bytes(int rbs, McsTable table) noexcept {
  constexpr int kWidths[] = {32, 66, 107, 135, 162, 217, 273};
  const int width = *std::ranges::lower_bound(kWidths, std::min(rbs, 273));
  return transport_block_bytes(kMostElementsPerRb, width, {table == McsTable::k256Qam ? 8 : 6, kHighestRate});
}

int largest_block_bytes(int rbs) noexcept { return transport_block_bytes(kMostElementsPerRb, rbs, {8, kHighestRate}); }

}  // namespace nrphy
