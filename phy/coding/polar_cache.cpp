#include "phy/coding/polar_cache.hpp"

#include <algorithm>

namespace nrphy {

PolarCache::PolarCache(std::size_t capacity)
    : design_{.positions = PolarIndices(kMaxPolarLength),
              .parity_positions = PolarIndices(kMaxPolarLength),
              .transmit_order = PolarIndices(kMaxPolarCodedBits)},
      entries_(capacity, {{}, 0, PolarCode::with_room_for_any()}) {}

const PolarCode& PolarCache::operator[](const PolarParameters& parameters) noexcept {
  auto entry = std::ranges::find(entries_, parameters, &Entry::parameters);
  if (entry == entries_.end()) {
    entry = std::ranges::min_element(entries_, {}, &Entry::last_use);
    entry->parameters = parameters;
    make_polar_design(parameters, design_);
    entry->code.assign(design_);
  }
  entry->last_use = ++uses_;
  return entry->code;
}

}  // namespace nrphy
