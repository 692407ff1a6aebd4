#include "phy/coding/polar_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <bitset>
#include <cmath>
#include <numeric>
#include <utility>

#include "phy/coding/polar_reliability.hpp"
#include "phy/coding/polar_tables.hpp"
#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

using SubChannels = std::bitset<kMaxPolarLength>;

int next_power_of_two(int n) { return static_cast<int>(std::bit_ceil(static_cast<unsigned>(n))); }

bool is_polar_length(int length) {
  return length >= kMinPolarLength && length <= kMaxPolarLength && std::has_single_bit(static_cast<unsigned>(length));
}

/// A sub-channel's weight does not depend on the length, so one sort serves all.
const auto kByWeight = []() noexcept {
  std::array<double, kMaxPolarLength> weight{};
  for (unsigned n = 1; n < weight.size(); ++n) weight[n] = weight[n & (n - 1)] + std::exp2(std::countr_zero(n) / 4.0);
  std::array<std::uint16_t, kMaxPolarLength> order;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](int a, int b) { return weight[a] < weight[b]; });
  return order;
}();

/// Least reliable first. It may hold those of longer codes too.
std::span<const std::uint16_t> ranking_for(int length) {
  return length <= std::ssize(kPolarSequence) ? std::span<const std::uint16_t>(kPolarSequence) : kByWeight;
}

/// Sub-block interleaving and bit selection (TS 38.212 5.4.1.1 and 5.4.1.2).
class Selection {
 public:
  explicit Selection(const PolarParameters& p)
      : length_(p.mother_length()),
        block_shift_(std::countr_zero(length_ / 32)),
        first_(p.is_shortened() ? 0 : std::max(p.mother_length() - p.coded_bits, 0)),
        is_interleaved_(p.matching < RateMatching::kQuasiUniform) {}

  /// The code bit that is sent k-th.
  std::uint16_t operator()(int k) const {
    const unsigned n = (first_ + k) & (length_ - 1);
    return is_interleaved_ ? kPolarSubBlockInterleaver[n >> block_shift_] << block_shift_ | (n & low_bits(block_shift_))
                           : n;
  }

 private:
  unsigned length_;
  int block_shift_;
  int first_;
  bool is_interleaved_;
};

/// With the interleaver of TS 38.212 5.4.1.3, bits are written along the rows of a triangle and read along its columns.
void order_transmission(const PolarParameters& p, PolarIndices& order) {
  const Selection selection(p);
  order.clear();
  int side = 0;
  while (side * (side + 1) / 2 < p.coded_bits) ++side;
  for (int k = 0; !p.interleave_coded_bits && k < p.coded_bits; ++k) order.push_back(selection(k));
  for (int column = 0; p.interleave_coded_bits && column < side; ++column) {
    for (int row = 0, k = column; row < side - column && k < p.coded_bits; k += side - row, ++row)
      order.push_back(selection(k));
  }
}

/// The sub-channels that rate matching does not spoil (TS 38.212 5.4.1.1).
SubChannels usable_sub_channels(const PolarParameters& p) {
  const int length = p.mother_length();
  const int sent = p.coded_bits;
  if (sent >= length) return ~SubChannels() >> (kMaxPolarLength - length);
  SubChannels usable;
  const Selection selection(p);
  for (int k = 0; k < sent; ++k) usable[selection(k)] = true;
  if (p.is_shortened() || p.matching == RateMatching::kQuasiUniform) return usable;
  const int spoiled = 4 * sent >= 3 * length ? (3 * length - 2 * sent + 3) / 4 : (9 * length - 4 * sent + 15) / 16;
  return usable >> spoiled << spoiled;
}

/// Moves the parity-check sub-channels out of the positions, which are ordered by reliability (TS 38.212 5.3.1.2).
void take_parity_positions(const PolarParameters& p, PolarDesign& design) {
  PolarIndices& chosen = design.positions;
  design.parity_positions.assign(chosen.begin(), chosen.begin() + (p.parity_bits - p.min_weight_parity_bits));
  chosen.erase(chosen.begin(), chosen.begin() + std::ssize(design.parity_positions));
  for (int i = 0; i < p.min_weight_parity_bits; ++i) {
    const auto lightest = std::min_element(chosen.rbegin(), chosen.rbegin() + std::max(p.message_bits - i, 1),
                                           [](unsigned a, unsigned b) { return std::popcount(a) < std::popcount(b); });
    design.parity_positions.push_back(*lightest);
    chosen.erase(std::next(lightest).base());
  }
}

}  // namespace

int PolarParameters::mother_length() const noexcept {
  if (length != 0) return length;
  int by_size = next_power_of_two(coded_bits);
  if (16 * coded_bits <= 9 * by_size && 16 * message_bits < 9 * coded_bits) by_size /= 2;
  return std::max(kMinPolarLength, std::min({by_size, next_power_of_two(8 * message_bits), max_length}));
}

bool PolarParameters::is_shortened() const noexcept {
  return coded_bits < mother_length() &&
         (matching == RateMatching::kByRate ? 16 * message_bits > 7 * coded_bits : matching == RateMatching::kShorten);
}

const char* PolarParameters::problem() const noexcept {
  if (message_bits <= (crc != nullptr ? static_cast<int>(crc->length()) : 0)) return "a polar code needs a payload";
  if (coded_bits > kMaxPolarCodedBits) return "a polar code sends at most 8192 bits";
  if (coded_bits < message_bits + parity_bits) return "fewer bits are sent than the payload and its checks have";
  if (!is_polar_length(mother_length())) return "a polar code's length is a power of two from 32 to 4096";
  if (matching == RateMatching::kNone && coded_bits != mother_length())
    return "without rate matching, the bits sent must be the code's length";
  if (std::cmp_greater(message_bits + parity_bits, usable_sub_channels(*this).count()))
    return "the payload and its checks do not fit the polar code's usable positions";
  return nullptr;
}

void make_polar_design(const PolarParameters& p, PolarDesign& design) {
  design.length = p.mother_length();
  design.crc = p.crc;
  design.shortened = p.is_shortened();
  order_transmission(p, design.transmit_order);

  SubChannels usable = usable_sub_channels(p);
  PolarIndices& positions = design.positions;
  positions.clear();
  std::ranges::copy_if(ranking_for(design.length), std::back_inserter(positions), [&](int n) { return usable[n]; });
  if (p.matching == RateMatching::kQuasiUniform && p.coded_bits < design.length)
    rank_after_puncturing(design.length, p.coded_bits, p.message_bits, positions);
  positions.erase(positions.begin(), positions.end() - (p.message_bits + p.parity_bits));
  take_parity_positions(p, design);
  std::ranges::sort(positions);

  if (p.checks_frozen_bits) {
    for (const int n : positions) usable[n] = false;
    design.parity_positions.clear();
    for (int n = positions.front(); n < design.length; ++n) {
      if (usable[n]) design.parity_positions.push_back(n);
    }
  }
  if (p.interleave_input) positions = behind_input_interleaver(positions);
}

PolarParameters uplink_polar_parameters(int payload_bits, int coded_bits) noexcept {
  const bool small = payload_bits <= 19;
  const int message_bits = payload_bits + (small ? 6 : 11);
  return {.message_bits = message_bits,
          .coded_bits = coded_bits,
          .crc = small ? &kCrc6 : &kCrc11,
          .max_length = 1024,
          .interleave_coded_bits = true,
          .parity_bits = small ? 3 : 0,
          .min_weight_parity_bits = small && coded_bits - message_bits + 3 > 192 ? 1 : 0};
}

PolarDesign polar_design(const PolarParameters& p) {
  if (const char* const cause = p.problem())
    throw ConfigError(fmt::format("no polar code turns {} bits into {}: {}", p.message_bits, p.coded_bits, cause));
  PolarDesign design;
  make_polar_design(p, design);
  design.positions.shrink_to_fit();
  return design;
}

PolarDesign downlink_polar_design(int payload_bits, int coded_bits) {
  return polar_design(
      {.message_bits = payload_bits + 24, .coded_bits = coded_bits, .crc = &kCrc24C, .interleave_input = true});
}

PolarDesign whole_downlink_polar_design(int payload_bits, int length) {
  PolarDesign design = full_length_polar_design(payload_bits, &kCrc24C, length);
  design.positions = behind_input_interleaver(design.positions);
  return design;
}

PolarDesign full_length_polar_design(int payload_bits, const Crc* crc, int length) {
  return polar_design({.message_bits = payload_bits + (crc != nullptr ? static_cast<int>(crc->length()) : 0),
                       .coded_bits = length,
                       .crc = crc,
                       .length = length,
                       .matching = RateMatching::kNone});
}

PolarIndices behind_input_interleaver(const PolarIndices& rising) {
  const int unused = static_cast<int>(std::ssize(kPolarInputInterleaver) - std::ssize(rising));
  if (unused < 0) throw ConfigError(fmt::format("the polar interleaver takes 164 bits at most, not {}", rising.size()));
  PolarIndices positions(rising.size());
  std::size_t k = 0;
  for (const int source : kPolarInputInterleaver) {
    if (source >= unused) positions[source - unused] = rising[k++];
  }
  return positions;
}

PolarIndices polar_reliability_order(int length) {
  if (!is_polar_length(length)) {
    throw ConfigError(fmt::format("a polar code's length is a power of two from {} to {}, not {}", kMinPolarLength,
                                  kMaxPolarLength, length));
  }
  PolarIndices order;
  std::ranges::copy_if(ranking_for(length), std::back_inserter(order), [&](int n) { return n < length; });
  return order;
}

}  // namespace nrphy
