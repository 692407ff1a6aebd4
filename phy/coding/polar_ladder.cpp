#include "phy/coding/polar_ladder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "phy/dsp/error.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy {
namespace {

PolarIndices sorted(PolarIndices indices) {
  std::ranges::sort(indices);
  return indices;
}

bool holds(std::span<const std::uint16_t> indices, int index) { return std::ranges::count(indices, index) != 0; }

/// Where such a code is used: 2 dB above the Shannon limit for its rate.
double design_snr_db(const PolarDesign& design) {
  const double rate = static_cast<double>(design.positions.size()) / design.length;
  return power_to_db((std::exp2(2 * rate) - 1) / 2) + 2;
}

/// The information set, weakest first.
PolarIndices information_set(const Ladder& ladder, const PolarDesign& design, const Reliabilities& reliabilities) {
  const std::size_t count = design.positions.size();
  if (!ladder.table.empty()) {
    if (ladder.table.size() != count) throw ConfigError(fmt::format("the table must list {} sub-channels", count));
    const PolarIndices rising = sorted(ladder.table);
    if (std::ranges::adjacent_find(rising) != rising.end() || rising.back() >= design.length)
      throw ConfigError("the table lists a sub-channel twice, or one outside the code");
    return ladder.table;
  }
  // A code that does not send all its bits keeps the set that was chosen for its rate matching.
  PolarIndices all = design.transmit_order.size() < static_cast<std::size_t>(design.length)
                         ? design.positions
                         : polar_reliability_order(design.length);
  std::ranges::stable_sort(all, [&](int a, int b) { return reliabilities.is_weaker(a, b); });
  return {all.end() - static_cast<std::ptrdiff_t>(count), all.end()};
}

PolarIndices hybrid_positions(const PolarIndices& rising, int payload_bits) {
  const PolarIndices distributed = behind_input_interleaver(sorted(rising));
  const int last_payload = *std::max_element(distributed.begin(), distributed.begin() + payload_bits);
  PolarIndices scattered;
  std::copy_if(distributed.begin() + payload_bits, distributed.end(), std::back_inserter(scattered),
               [&](int position) { return position < last_payload; });
  PolarIndices positions = rising;
  std::erase_if(positions, [&](int position) { return holds(scattered, position); });
  for (std::size_t bit = payload_bits; bit < distributed.size(); ++bit) {
    if (holds(scattered, distributed[bit]))
      positions.insert(positions.begin() + static_cast<std::ptrdiff_t>(bit), distributed[bit]);
  }
  return positions;
}

PolarIndices message_positions(CrcPlacement placement, PolarIndices rising, int payload_bits) {
  if (placement == CrcPlacement::kDistributed) return behind_input_interleaver(sorted(rising));
  if (placement == CrcPlacement::kHybrid) return hybrid_positions(rising, payload_bits);
  if (placement == CrcPlacement::kTail) return sorted(rising);
  if (placement == CrcPlacement::kBottom) std::rotate(rising.begin(), rising.end() - payload_bits, rising.end());
  return rising;
}

void check_bits(const Ladder& ladder, int payload_bits) {
  const int room = payload_bits - static_cast<int>(ladder.pins.size());
  if (std::ssize(ladder.foreseeable) > room) {
    throw ConfigError(
        fmt::format("{} foreseeable bits do not fit the {} sub-channels that the CRC and the pinned bits leave",
                    ladder.foreseeable.size(), room));
  }
  std::vector<int> bits = ladder.foreseeable;
  bits.insert(bits.end(), ladder.others.begin(), ladder.others.end());
  for (const Ladder::Pin& pin : ladder.pins) bits.push_back(pin.bit);
  std::vector<int> each_once(payload_bits);
  std::iota(each_once.begin(), each_once.end(), 0);
  if (!std::ranges::is_permutation(bits, each_once))
    throw ConfigError(fmt::format("a ladder must place each of the payload's {} bits exactly once", payload_bits));
}

/// Brings the first `count` sub-channels that are below the threshold to the front.
void put_weak_ones_first(PolarIndices& free, std::size_t count, const Reliabilities& reliabilities, double threshold) {
  PolarIndices weak = sorted(free);
  std::erase_if(weak, [&](int position) { return !reliabilities.is_weaker_than(position, threshold); });
  if (weak.size() < count) {
    throw ConfigError(
        fmt::format("{} bits are foreseeable, but only {} sub-channels are weaker than the threshold of {}", count,
                    weak.size(), threshold));
  }
  weak.resize(count);
  std::stable_partition(free.begin(), free.end(), [&](int position) { return holds(weak, position); });
}

}  // namespace

std::vector<int> apply_ladder(const Ladder& ladder, PolarDesign& design) {
  const auto payload_bits =
      static_cast<int>(design.positions.size() - (design.crc != nullptr ? design.crc->length() : 0));
  check_bits(ladder, payload_bits);
  const Reliabilities reliabilities(ladder.measure, design.length, design_snr_db(design));
  PolarIndices free = information_set(ladder, design, reliabilities);
  if (ladder.natural_order) std::ranges::sort(free);
  design.positions = message_positions(ladder.crc, free, payload_bits);
  std::erase_if(free, [&](int position) { return holds(std::span(design.positions).subspan(payload_bits), position); });

  std::vector<int> places(payload_bits);
  const auto give = [&](int bit, int position) {
    std::erase(free, position);
    places[bit] = static_cast<int>(std::ranges::find(design.positions, position) - design.positions.begin());
  };
  for (const Ladder::Pin& pin : ladder.pins) {
    PolarIndices first = sorted(free);
    first.resize(std::clamp<std::size_t>(pin.choices, 1, first.size()));
    give(pin.bit, std::ranges::max(first, [&](int a, int b) { return reliabilities.is_weaker(a, b); }));
  }
  if (ladder.threshold) put_weak_ones_first(free, ladder.foreseeable.size(), reliabilities, *ladder.threshold);
  for (const std::vector<int>* bits : {&ladder.foreseeable, &ladder.others}) {
    for (const int bit : *bits) give(bit, free.front());
  }
  return places;
}

Ladder short_broadcast_ladder() {
  return {.foreseeable = {23, 22, 21, 20, 19, 18, 17, 16, 15, 14},
          .others = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13},
          .crc = CrcPlacement::kTop,
          .table = {89,  47, 101, 90,  102, 92,  105, 55,  106, 79,  113, 108, 59,  114, 116, 61,  87,  120, 62,  91,
                    103, 93, 94,  107, 109, 110, 115, 117, 118, 121, 63,  122, 124, 95,  111, 119, 123, 125, 126, 127}};
}

PolarIndices congruential_order(int length, int coded_bits, bool reversed) {
  std::vector<std::pair<std::int64_t, std::uint16_t>> keys;
  for (std::int64_t z = 4831; std::ssize(keys) < length; z = z * 16807 % 0x7fffffff) keys.emplace_back(z, keys.size());
  std::ranges::sort(keys);
  if (reversed) std::ranges::reverse(keys);
  PolarIndices order(coded_bits);
  for (int k = 0; k < coded_bits; ++k) order[k] = keys[k % length].second;
  return order;
}

}  // namespace nrphy
