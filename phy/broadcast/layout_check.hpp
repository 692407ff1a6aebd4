#pragma once

#include <optional>
#include <string>

#include "phy/broadcast/layout.hpp"

namespace nrphy::broadcast {

// What a layout can ask of either end.
inline constexpr int kMaxSubBands = 16384;
inline constexpr int kMaxFftSize = 65536;
inline constexpr int kMaxClusters = 256;
/// Coded bits that wait in the interleavers of all services together.
inline constexpr std::int64_t kMaxInterleavedBits = 1 << 24;

struct LayoutProblem {
  const char* cause;
  int partition = -1;
  int service = -1;  ///< its place in the layout
};

/// Why no frame can have this layout. It takes any values, and a bounded time. Real-time safe.
std::optional<LayoutProblem> find_problem(const FrameLayout& layout) noexcept;

/// Why a device of this rate cannot send a layout that has no other problem.
std::optional<LayoutProblem> find_rate_problem(const FrameLayout& layout, double sample_rate) noexcept;

/// "partition B: ..."
std::string describe(const LayoutProblem& problem, const FrameLayout& layout);

}  // namespace nrphy::broadcast
