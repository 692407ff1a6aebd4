#include "phy/realtime/statistics.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace nrphy {

// A bucket is a floating-point number: how many low bits were dropped, and the kStepBits + 1 that remain.
void DurationHistogram::add(Duration duration) noexcept {
  const auto ns = static_cast<std::uint64_t>(std::max<std::int64_t>(duration.count(), 0));
  const auto dropped = static_cast<unsigned>(std::bit_width(ns >> (kStepBits + 1)));
  buckets_[std::min<std::size_t>((dropped << kStepBits) + (ns >> dropped), buckets_.size() - 1)].add();
}

Duration DurationHistogram::quantile(double share) const noexcept {
  std::int64_t total = 0;
  for (const Counter& bucket : buckets_) total += bucket.value();
  auto rank = std::max<std::int64_t>(1, std::llround(std::ceil(share * static_cast<double>(total))));
  for (unsigned index = 0; index < buckets_.size(); ++index) {
    rank -= buckets_[index].value();
    if (rank > 0) continue;
    const unsigned dropped = std::max(index >> kStepBits, 1U) - 1;
    return Duration((std::int64_t{index - (dropped << kStepBits) + 1} << dropped) - 1);
  }
  return {};
}

}  // namespace nrphy
