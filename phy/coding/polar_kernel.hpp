#pragma once

#include <array>

#include "phy/coding/polar_decoder.hpp"

// What PolarDecoder shares with its SIMD kernel.
namespace nrphy {

struct PolarWorkspace {
  static constexpr std::size_t kPaths = 8;
  template <typename T>
  using PerPath = std::array<T, kPaths>;

  /// Sixteen decided bits of every path, and the lane that each path was in at the checkpoint before.
  struct Checkpoint {
    static constexpr int kBits = 16;
    PerPath<std::uint16_t> bits;
    PerPath<std::uint16_t> origin;
  };

  /// The soft bits of the current node at each level. A node of n bits starts at n * paths, a bit's paths adjacent.
  alignas(kCacheLine) std::array<std::int16_t, 2 * kPaths * kMaxPolarLength> soft;
  /// The re-encoded decisions, as 0 or -1.
  alignas(kCacheLine) std::array<std::int16_t, kPaths * kMaxPolarLength> hard;
  alignas(kCacheLine) std::array<std::int16_t, kMaxPolarLength> channel;
  std::array<Checkpoint, kMaxPolarLength / Checkpoint::kBits> checkpoints;

  /// The finished list, best first.
  PerPath<std::uint16_t> lanes;
  PerPath<std::uint16_t> metrics;
};

/// Decodes `workspace.channel` with no list.
void walk_single_path(const PolarCode& code, KnownBits known, PolarWorkspace& workspace) noexcept;

void run_polar_kernel(const PolarCode& code, std::span<const Llr> llrs, const PolarOptions& options,
                      PolarWorkspace& workspace) noexcept;

}  // namespace nrphy
