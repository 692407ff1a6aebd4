#include "phy/roles/gnb_team.hpp"

#include <utility>
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {

GnbTeam::GnbTeam(const GnbConfig& config, int members) {
  const std::size_t bytes = members > 1 ? max_pdsch_bits(config.cell.carrier.resource_blocks) / 8 : 0;
  for (int i = 0; i < members; ++i) members_.push_back({Gnb(config), std::vector<std::uint8_t>(bytes)});
  tail_.resize(members_[0].gnb.modulator().taper_length());
}

void GnbTeam::assign(int member, const SlotPlan& plan) noexcept {
  Member& own = members_[member];
  own.plan = &plan;
  if (members_.size() == 1) return;
  own.plan = &(own.copy = plan);
  std::span<std::uint8_t> room = own.blocks;
  for (SlotPlan::Data& data : own.copy.pdschs) {
    std::ranges::copy(data.block, room.begin());
    data.block = room.first(data.block.size());
    room = room.subspan(data.block.size());
  }
}

void GnbTeam::build(int member, std::span<Sample> out) noexcept {
  members_[member].gnb.build_slot(*members_[member].plan, out);
}

// A member never has two slots in a row, so each of its slots fades in from silence.
void GnbTeam::join(int member, std::span<Sample> out) noexcept {
  if (members_.size() == 1) return;
  const Member& own = members_[member];
  if (std::exchange(next_slot_, own.copy.slot.count + 1) == own.copy.slot.count) add_scaled(tail_, 1, out);
  own.gnb.modulator().fade_out(tail_);
}

}  // namespace nrphy
