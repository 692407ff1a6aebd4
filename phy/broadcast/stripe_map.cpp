#include "phy/broadcast/stripe_map.hpp"

#include <algorithm>
#include <bit>

namespace nrphy::broadcast {
namespace {

constexpr StripeMap::Rotation kRotationsOfTen[] = {{0, 1}, {4, 7}, {8, 3}, {2, 9}, {6, 6},
                                                   {0, 2}, {4, 8}, {8, 4}, {2, 0}, {6, 7}};

int logical_stripe(int stripe, StripeMap::Rotation rotation, int width) noexcept {
  const auto [pilot, turn] = rotation;
  if (stripe == 0) return pilot;
  const int pilot_met_at = turn + 1 < pilot ? pilot : pilot + width;
  return (stripe + turn + (stripe + turn < pilot_met_at ? 0 : 1)) % width;
}

void fill_rotations(StripeMap& map) noexcept {
  const StripeMap::Preset& preset = StripeMap::kPresets[static_cast<int>(map.form)];
  map.width = map.period = preset.subcarriers_apart * preset.symbols_apart;
  for (int k = 0; k < map.period; ++k) {
    const int pilot = preset.subcarriers_apart * (k % preset.symbols_apart);
    map.rotations[k] = map.form == StripeMap::Form::kTen
                           ? kRotationsOfTen[k]
                           : StripeMap::Rotation{pilot, (pilot + k % (map.width - 1)) % map.width};
  }
}

}  // namespace

StripeMap StripeMap::preset(Form form) noexcept {
  StripeMap map{.form = form};
  map.complete();
  return map;
}

bool StripeMap::complete() noexcept {
  if (form < Form::kRotations) fill_rotations(*this);
  if (width < 2 || width > kMaxWidth || period < 1 || period > kMaxPeriod) return false;
  std::ranges::fill(std::span(table).subspan(width * period), 0);
  for (int k = 0; k < period; ++k) {
    const auto [pilot, turn] = rotations[k];
    if (form != Form::kTable) {
      if (std::min(pilot, turn) < 0 || std::max(pilot, turn) >= width || (turn + 1) % width == pilot) return false;
      for (int stripe = 0; stripe < width; ++stripe)
        table[k * width + stripe] = static_cast<std::uint8_t>(logical_stripe(stripe, rotations[k], width));
    }
    std::uint64_t seen = 0;
    for (const int stripe : row(k)) seen |= stripe < width ? std::uint64_t{1} << stripe : 0;
    if (std::popcount(seen) != width) return false;
  }
  return true;
}

int StripeMap::pilot_period() const noexcept {
  for (int lag = 1;; ++lag) {
    int k = 0;
    while (k < period && pilot(k) == pilot(k + lag)) ++k;
    if (k == period) return lag;
  }
}

}  // namespace nrphy::broadcast
