#include "phy/realtime/statistics.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>

namespace nrphy {

// A bucket is a floating-point number: how many low bits were dropped, and the kStepBits + 1 that remain.
std::size_t DurationHistogram::bucket_of(Duration duration) noexcept {
  const auto ns = static_cast<std::uint64_t>(std::max<std::int64_t>(duration.count(), 0));
  const auto dropped = static_cast<unsigned>(std::bit_width(ns >> (kStepBits + 1)));
  return std::min<std::size_t>((dropped << kStepBits) + (ns >> dropped), (kOctaves << kStepBits) - 1);
}

void DurationHistogram::add(Duration duration) noexcept {
  buckets_[bucket_of(duration)].add();
  total_ns_.add(std::max<std::int64_t>(duration.count(), 0));
}

std::int64_t DurationHistogram::count(Duration bound) const noexcept {
  std::int64_t entries = 0;
  for (const Counter& bucket : std::span(buckets_).first(bucket_of(bound) + 1)) entries += bucket.value();
  return entries;
}

Duration DurationHistogram::quantile(double share) const noexcept {
  auto rank = std::max<std::int64_t>(1, std::llround(std::ceil(share * static_cast<double>(count()))));
  for (unsigned index = 0; index < buckets_.size(); ++index) {
    rank -= buckets_[index].value();
    if (rank > 0) continue;
    const unsigned dropped = std::max(index >> kStepBits, 1U) - 1;
    return Duration((std::int64_t{index - (dropped << kStepBits) + 1} << dropped) - 1);
  }
  return {};
}

}  // namespace nrphy
