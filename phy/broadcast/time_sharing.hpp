#pragma once

#include "phy/broadcast/layout.hpp"

namespace nrphy::broadcast {

/// Between partitions that follow each other, for the tails of tapers and echoes.
inline constexpr int kIdleTicks = 8;

/// The first tick that a partition should take. The layout's values must fit their fields.
int first_payload_tick(const FrameLayout& layout) noexcept;

struct ServiceShare {
  double cells;  ///< that it would like
  double code_rate;
};

/// Puts the partitions one after the other, up to `end_tick`, and each one's services one after the other in it. All
/// services get the same multiple of their cells, as far as whole symbols allow, and a transport block to match.
/// Returns false if the partitions do not fit even at their shortest. Real-time safe.
bool share_time(FrameLayout& layout, std::span<const ServiceShare> shares, int end_tick) noexcept;

/// Whether a layout is of the kind that share_time() makes: no clusters, and no two partitions at once.
bool is_split_in_time(const FrameLayout& layout) noexcept;

/// The deepest interleaver that a service can have if all the frame's services take their part of the limit.
int deepest_interleaver(const Service& service, const FrameLayout& layout) noexcept;

}  // namespace nrphy::broadcast
