#pragma once

#include "phy/broadcast/layout_check.hpp"

// The descriptors of a frame as bits. All of it is real-time safe.
namespace nrphy::broadcast {

inline constexpr int kFormatVersion = 1;
inline constexpr int kControlBlockBits = 140;
inline constexpr int kMaxControlBlocks = 127;

/// What every frame's first control block says, even without the descriptors that follow it.
struct FrameHeader {
  int version = kFormatVersion;
  int network = 0;
  int number = 0;  ///< modulo 65536
  int steps = 1;
  int control_blocks = 1;       ///< 1 means that the layout is that of an earlier frame
  int counter = 0;              ///< it moves on, modulo 16, when the layout changes
  int frames_until_change = 0;  ///< up to 15; 0 if no change is foreseen

  constexpr bool operator==(const FrameHeader&) const = default;
};

struct ControlData {
  static constexpr int kMaxBits = kMaxControlBlocks * kControlBlockBits;

  int size = 0;
  Bits<kMaxBits + kWordBits> bits{};  ///< zero after `size`

  bool operator==(const ControlData&) const = default;
};

/// Which value does not fit its field, or that there are too many.
std::optional<LayoutProblem> find_control_problem(const FrameLayout& layout) noexcept;

/// The rest take a layout without that problem.
int control_blocks(const FrameLayout& layout) noexcept;

/// The network, the length and the count of blocks come from the layout.
ControlData pack_control(const FrameLayout& layout, FrameHeader header = {}) noexcept;

/// Replaces the header of packed control data.
void put_header(const FrameHeader& header, ControlData& data) noexcept;

FrameHeader parse_header(const ControlData& data) noexcept;

/// Whether two differ at most in their frame's number, count of blocks, counter and notice of a change.
bool has_same_layout(ControlData a, ControlData b) noexcept;

/// Takes any bits. Unless it returns a problem, `layout` has passed find_problem().
std::optional<LayoutProblem> parse_control(const ControlData& data, Preamble preamble, FrameLayout& layout) noexcept;

}  // namespace nrphy::broadcast
