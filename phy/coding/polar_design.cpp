#include "phy/coding/polar_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "phy/coding/polar_tables.hpp"
#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

constexpr int kMaxCodedBits = 8192;

int next_power_of_two(int n) { return static_cast<int>(std::bit_ceil(static_cast<unsigned>(n))); }

PolarIndices natural_order(int length) {
  PolarIndices order(length);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

/// TS 38.212 5.3.1.
int mother_length(const NrPolarParameters& p) {
  int by_size = next_power_of_two(p.coded_bits);
  if (16 * p.coded_bits <= 9 * by_size && 16 * p.message_bits < 9 * p.coded_bits) by_size /= 2;
  return std::max(kMinPolarLength, std::min({by_size, next_power_of_two(8 * p.message_bits), p.max_length}));
}

/// Sub-block interleaving and bit selection (TS 38.212 5.4.1.1 and 5.4.1.2).
PolarIndices selected_bits(int length, int coded_bits, bool punctured) {
  const int block = length / 32;
  PolarIndices order;
  for (int k = 0; k < coded_bits; ++k) {
    const int n = punctured ? k + length - coded_bits : k % length;
    order.push_back(kPolarSubBlockInterleaver[n / block] * block + n % block);
  }
  return order;
}

/// TS 38.212 5.4.1.3: written along the rows of a triangle, read along its columns.
PolarIndices through_triangle(const PolarIndices& in) {
  std::size_t side = 0;
  while (side * (side + 1) / 2 < in.size()) ++side;
  PolarIndices out;
  for (std::size_t column = 0; column < side; ++column) {
    for (std::size_t row = 0, k = column; row < side - column && k < in.size(); k += side - row, ++row) {
      out.push_back(in[k]);
    }
  }
  return out;
}

/// The reliability order without the sub-channels that rate matching spoils (TS 38.212 5.4.1.1).
PolarIndices usable_positions(int length, const PolarIndices& sent, bool punctured) {
  std::vector<bool> usable(length, false);
  for (const int n : sent) usable[n] = true;
  if (punctured) {
    const int coded_bits = static_cast<int>(sent.size());
    const int spoiled =
        4 * coded_bits >= 3 * length ? (3 * length - 2 * coded_bits + 3) / 4 : (9 * length - 4 * coded_bits + 15) / 16;
    std::fill_n(usable.begin(), spoiled, false);
  }
  PolarIndices order = polar_reliability_order(length);
  std::erase_if(order, [&](int n) { return !usable[n]; });
  return order;
}

/// Takes the parity-check sub-channels out of `chosen`, which is ordered by reliability (TS 38.212 5.3.1.2).
PolarIndices take_parity_positions(PolarIndices& chosen, const NrPolarParameters& p) {
  PolarIndices parity(chosen.begin(), chosen.begin() + (p.parity_bits - p.min_weight_parity_bits));
  chosen.erase(chosen.begin(), chosen.begin() + std::ssize(parity));
  for (int i = 0; i < p.min_weight_parity_bits; ++i) {
    const auto lightest = std::min_element(chosen.rbegin(), chosen.rbegin() + (p.message_bits - i),
                                           [](unsigned a, unsigned b) { return std::popcount(a) < std::popcount(b); });
    parity.push_back(*lightest);
    chosen.erase(std::next(lightest).base());
  }
  return parity;
}

PolarIndices most_reliable(const PolarIndices& order, int count) {
  if (count < 1 || count > std::ssize(order)) {
    throw ConfigError(fmt::format("{} bits do not fit a polar code with {} usable positions", count, order.size()));
  }
  return {order.end() - count, order.end()};
}

}  // namespace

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
  if (length < kMinPolarLength || length > kMaxPolarLength || !std::has_single_bit(static_cast<unsigned>(length))) {
    throw ConfigError(fmt::format("a polar code's length is a power of two from {} to {}, not {}", kMinPolarLength,
                                  kMaxPolarLength, length));
  }
  // A sub-channel's weight does not depend on the length, so one sort serves all.
  static const PolarIndices by_weight = [] {
    std::vector<double> weight(kMaxPolarLength);
    for (unsigned n = 1; n < weight.size(); ++n) weight[n] = weight[n & (n - 1)] + std::exp2(std::countr_zero(n) / 4.0);
    PolarIndices order = natural_order(kMaxPolarLength);
    std::ranges::sort(order, [&](int a, int b) { return weight[a] < weight[b]; });
    return order;
  }();
  const bool is_tabulated = length <= std::ssize(kPolarSequence);
  PolarIndices order;
  std::ranges::copy_if(is_tabulated ? std::span<const std::uint16_t>(kPolarSequence) : by_weight,
                       std::back_inserter(order), [&](int n) { return n < length; });
  return order;
}

PolarDesign nr_polar_design(const NrPolarParameters& p) {
  if (p.message_bits < 1 || p.coded_bits < p.message_bits + p.parity_bits || p.coded_bits > kMaxCodedBits) {
    throw ConfigError(fmt::format("no polar code turns {} bits into {}: it sends at least as many, and at most {}",
                                  p.message_bits + p.parity_bits, p.coded_bits, kMaxCodedBits));
  }
  PolarDesign design;
  design.length = p.length != 0 ? static_cast<int>(polar_reliability_order(p.length).size()) : mother_length(p);
  design.crc = p.crc;
  const bool punctured = p.coded_bits < design.length && 16 * p.message_bits <= 7 * p.coded_bits;
  design.shortened = p.coded_bits < design.length && !punctured;
  design.transmit_order = selected_bits(design.length, p.coded_bits, punctured);

  design.positions =
      most_reliable(usable_positions(design.length, design.transmit_order, punctured), p.message_bits + p.parity_bits);
  design.parity_positions = take_parity_positions(design.positions, p);
  std::ranges::sort(design.positions);
  if (p.interleave_input) design.positions = behind_input_interleaver(design.positions);
  if (p.interleave_coded_bits) design.transmit_order = through_triangle(design.transmit_order);
  return design;
}

PolarDesign downlink_polar_design(int payload_bits, int coded_bits) {
  return nr_polar_design(
      {.message_bits = payload_bits + 24, .coded_bits = coded_bits, .crc = &kCrc24C, .interleave_input = true});
}

PolarDesign whole_downlink_polar_design(int payload_bits, int length) {
  PolarDesign design = full_length_polar_design(payload_bits, &kCrc24C, length);
  design.positions = behind_input_interleaver(design.positions);
  return design;
}

PolarDesign uplink_polar_design(int payload_bits, int coded_bits) {
  if (payload_bits < 12) throw ConfigError(fmt::format("UCI of {} bits is too short for polar coding", payload_bits));
  const bool small = payload_bits <= 19;
  const int message_bits = payload_bits + (small ? 6 : 11);
  return nr_polar_design({.message_bits = message_bits,
                          .coded_bits = coded_bits,
                          .crc = small ? &kCrc6 : &kCrc11,
                          .max_length = 1024,
                          .interleave_coded_bits = true,
                          .parity_bits = small ? 3 : 0,
                          .min_weight_parity_bits = small && coded_bits - message_bits + 3 > 192 ? 1 : 0});
}

PolarDesign full_length_polar_design(int payload_bits, const Crc* crc, int length) {
  PolarDesign design;
  design.length = length;
  design.crc = crc;
  const int crc_bits = crc != nullptr ? static_cast<int>(crc->length()) : 0;
  design.positions = most_reliable(polar_reliability_order(length), payload_bits + crc_bits);
  std::ranges::sort(design.positions);
  design.transmit_order = natural_order(length);
  return design;
}

}  // namespace nrphy
