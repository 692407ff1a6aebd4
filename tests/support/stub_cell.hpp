#pragma once

#include "mac_stub/scheduler.hpp"
#include "phy/roles/gnb.hpp"
#include "phy/roles/link/gnb_link.hpp"
#include "phy/roles/link/gnb_messages.hpp"
#include "tests/support/local_mac.hpp"

namespace nrphy {

/// The two requests that the stub makes for a slot.
struct StubRequests {
  StubRequests(Scheduler& scheduler, const nrphy_mac_slot_indication& indication) {
    scheduler.schedule(indication, dl_tti.dl_tti);
    data.tx_data.slot = indication.slot;
    for (std::uint8_t& i = data.tx_data.block_count; i < dl_tti.dl_tti.pdsch_count; ++i) {
      const nrphy_mac_pdsch_pdu& pdsch = dl_tti.dl_tti.pdsch[i];
      data.tx_data.blocks[i] = {static_cast<std::uint32_t>(payload.size()), pdsch.block_bytes, i, {}};
      payload.resize(payload.size() + pdsch.block_bytes);
      scheduler.write_block(pdsch, std::span(payload).last(pdsch.block_bytes));
    }
  }

  /// Its blocks are in `storage`. Throws if the PHY refuses a request.
  SlotPlan plan(const CellPlan& cell, std::span<std::uint8_t> storage) const {
    SlotPlan plan;
    Verdict verdict = plan_slot(dl_tti.dl_tti, cell, plan);
    if (!verdict) verdict = add_blocks(data.tx_data, payload, plan, storage);
    if (verdict) throw std::runtime_error(verdict->cause);
    return plan;
  }

  nrphy_mac_message dl_tti = LocalMac::request(NRPHY_MAC_DL_TTI_REQUEST);
  nrphy_mac_message data = LocalMac::request(NRPHY_MAC_TX_DATA_REQUEST);
  std::vector<std::uint8_t> payload;
};

/// What a gNB and the stub send in the first `slots`.
inline Samples transmit_with_stub(const CellPlan& cell, Hertz rate, int slots, const StubOptions& options = {}) {
  Gnb gnb({cell, rate});
  Scheduler scheduler(gnb_parameters(cell), options);
  std::vector<std::uint8_t> storage(max_pdsch_bits(cell.carrier.resource_blocks) / 8);
  Samples samples(static_cast<std::size_t>(slots) * gnb.slot_length());
  for (int slot = 0; slot < slots; ++slot) {
    const SlotPlan plan = StubRequests(scheduler, slot_indication(cell, slot)).plan(cell, storage);
    gnb.build_slot(plan, std::span(samples).subspan(slot * gnb.slot_length(), gnb.slot_length()));
  }
  return samples;
}

}  // namespace nrphy
