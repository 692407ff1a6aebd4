#pragma once

#include "phy/coding/segment_plan.hpp"
#include "phy/nr/allocation.hpp"

namespace nrphy {

inline constexpr int kMaxUciBits = 1706;
using UciBits = Bits<kMaxUciBits>;

/// How much earlier than its downlink frame a cell's uplink frame begins: N_TA,offset of TS 38.133 7.1.2.
inline constexpr double kUplinkAdvanceSeconds = 25600 / (480e3 * 4096);

enum class GroupHopping : std::uint8_t { kNeither, kEnable, kDisable };

/// The uplink control channel in format 2 or 3 (TS 38.211 6.3.2.5, 6.3.2.6 and 6.4.1.3). All of it is real-time safe.
///
/// The coding power-of-two has only format 2, which may then also have 8 symbols and 32 resource blocks.
struct Pucch {
  static constexpr int kMaxRbs = 32;
  static constexpr int kMaxSubcarriers = kSubcarriersPerRb * kMaxRbs;
  static constexpr int kMaxCodedBits = 4608;
  /// In format 2, from subcarrier 1 on.
  static constexpr int kPilotPeriod = 3;

  int format = 2;
  int payload_bits = 0;
  Rnti rnti = 0;
  int scrambling_id = 0;
  int dmrs_id = 0;      ///< in format 3 the hopping id
  int dmrs_origin = 0;  ///< where common resource block 0 lies in the grid
  Extent symbols{};
  Extent rbs{};
  /// The first resource block of the second half of its symbols, if it hops.
  std::optional<int> second_hop{};

  // Format 3.
  bool is_pi2_bpsk = false;
  bool has_additional_dmrs = false;
  GroupHopping group_hopping = GroupHopping::kNeither;

  /// Why it cannot be sent in a grid of this width, or null. The other members may be used only if it can.
  const char* problem(int grid_rbs, const SegmentRules& coding) const noexcept;

  struct Hop {
    Extent symbols;
    Extent rbs;

    Area area() const noexcept { return {mask_of(symbols), RbSet(rbs)}; }
  };
  FixedVector<Hop, 2> hops() const noexcept;

  int subcarriers() const noexcept { return kSubcarriersPerRb * rbs.count; }
  SymbolMask dmrs_symbols() const noexcept;
  int data_elements() const noexcept;
  int coded_bits() const noexcept { return (is_pi2_bpsk ? 1 : 2) * data_elements(); }
  SegmentPlan plan(const SegmentRules& coding) const noexcept { return {coding, {payload_bits, coded_bits()}}; }

  constexpr std::uint32_t scrambling_seed() const noexcept { return (std::uint32_t{rnti} << 15) + scrambling_id; }
};

/// The widths that format 3 can have.
inline constexpr std::array<int, 12> kFormat3Rbs = {1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16};

}  // namespace nrphy
