#pragma once

#include <deque>

#include "phy/roles/gnb.hpp"

namespace nrphy {

/// Several Gnbs that take slots in turn, so that each can run on its own core. Their stream is that of a single one.
/// Only construction allocates.
class GnbTeam {
 public:
  GnbTeam(const GnbConfig& config, int members);

  /// In the order of the slots. With one member the plan must last until build(); otherwise it is copied.
  void assign(int member, const SlotPlan& plan) noexcept;
  /// Different members may build at once.
  void build(int member, std::span<Sample> out) noexcept;
  /// In the order of the slots again: fades the slot before into this one.
  void join(int member, std::span<Sample> out) noexcept;

 private:
  struct Member {
    Gnb gnb;
    std::vector<std::uint8_t> blocks;
    SlotPlan copy{};
    const SlotPlan* plan = nullptr;
  };

  std::deque<Member> members_;
  Samples tail_;
  std::int64_t next_slot_ = -1;
};

}  // namespace nrphy
