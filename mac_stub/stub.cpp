#include "mac_stub/stub.hpp"

#include <fmt/format.h>
#include <utility>

#include "mac_stub/pdus.hpp"
#include "phy/dsp/error.hpp"
#include "phy/nr/cell/bands.hpp"

namespace nrphy {

nrphy_mac_message* Stub::begin(nrphy_mac_type type) {
  nrphy_mac_message* const request = nrphy_mac_begin(mac_, type);
  if (request == nullptr) ++counts_.lost_messages;
  return request;
}

void Stub::attach(nrphy_mac* mac) {
  mac_ = mac;
  begin(NRPHY_MAC_PARAM_REQUEST);
  nrphy_mac_send(mac_);
}

void Stub::handle(const nrphy_mac_message& message) {
  counts_.lost_messages += message.header.lost;
  switch (message.header.type) {
    case NRPHY_MAC_PARAM_RESPONSE:
      return start(message.param);
    case NRPHY_MAC_SLOT_INDICATION:
      if (role_ == NRPHY_MAC_UE) return report(message.slot);
      listen(message.slot);
      return schedule(message.slot);
    case NRPHY_MAC_UCI_INDICATION:
      if (scheduler_) scheduler_->take(message.uci);
      return;
    case NRPHY_MAC_CELL_INDICATION:
      return change_cell(message.cell);
    case NRPHY_MAC_RX_DATA_INDICATION: {
      const nrphy_mac_rx_data_indication& data = message.rx_data;
      const std::span block(nrphy_mac_payload(mac_, &message), data.crc_passed != 0 ? data.bytes : 0);
      return data.rnti == kSiRnti ? read_sib1(data, block) : read_traffic(data, block);
    }
    case NRPHY_MAC_ERROR_INDICATION:
      ++counts_.errors;
      last_error_ = message.error.cause;
      return;
    default:
      return;
  }
}

void Stub::start(const nrphy_mac_param_response& parameters) {
  role_ = static_cast<nrphy_mac_role>(parameters.role);
  if (has_broadcast_role()) return;
  phy_ = parameters;
  scheduler_.reset();
  reporter_.reset();
  scs_ = scs_of(parameters);
  methods_ = methods_of(parameters);
  if (role_ == NRPHY_MAC_GNB) {
    scheduler_.emplace(parameters, options_);
    for (const std::string& warning : scheduler_->sib1().warnings()) listener_.warning(warning);
    listener_.info(fmt::format("attached to a gNB: PCI {} in n{}, {} RB; PLMN {}, load {}", parameters.config.pci,
                               parameters.band, parameters.carrier_rbs, to_string(options_.identity.plmns.front()),
                               options_.load));
  } else {
    listener_.info(fmt::format("attached to a UE in n{}", parameters.band));
  }
  begin(NRPHY_MAC_START_REQUEST);
  nrphy_mac_send(mac_);
}

void Stub::schedule(const nrphy_mac_slot_indication& indication) {
  counts_.seconds += slot_seconds(scs_);
  nrphy_mac_message* request = begin(NRPHY_MAC_DL_TTI_REQUEST);
  if (request == nullptr || !scheduler_) return;
  const TrafficCounts before = scheduler_->sent();
  if (!scheduler_->schedule(indication, request->dl_tti)) return;
  counts_.traffic.blocks += scheduler_->sent().blocks - before.blocks;
  counts_.traffic.bytes += scheduler_->sent().bytes - before.bytes;
  const std::vector pdschs(request->dl_tti.pdsch, request->dl_tti.pdsch + request->dl_tti.pdsch_count);
  nrphy_mac_send(mac_);

  request = begin(NRPHY_MAC_TX_DATA_REQUEST);
  if (request == nullptr) return;
  request->tx_data.slot = indication.slot;
  for (std::size_t i = 0; i < pdschs.size(); ++i) {
    const std::uint32_t bytes = pdschs[i].block_bytes;
    std::uint8_t* const block = nrphy_mac_add_block(mac_, i, bytes);
    if (block == nullptr) continue;
    scheduler_->write_block(pdschs[i], {block, bytes});
    counts_.sib1s += pdschs[i].rnti == kSiRnti ? 1 : 0;
  }
  nrphy_mac_send(mac_);
}

void Stub::listen(const nrphy_mac_slot_indication& indication) {
  nrphy_mac_message* const request = begin(NRPHY_MAC_UL_TTI_REQUEST);
  if (request != nullptr && scheduler_ && scheduler_->listen(indication, request->ul_tti)) nrphy_mac_send(mac_);
}

void Stub::start_uplink(const ServingCell& cell, const Sib1Duplex& duplex) {
  reporter_.reset();
  const Hertz point_a = ssb_frequency_ - kSsbSubcarriers / 2 * spacing(ssb_scs_) - mib_.k_ssb * 15_kHz -
                        cell.offset_to_point_a * rb_width(Scs::k15kHz);
  const bool is_same_carrier = cell.scs == scs_of(phy_) &&
                               cell.carrier == Extent{phy_.carrier_start, phy_.carrier_rbs} &&
                               std::cmp_equal(point_a.count(), phy_.point_a_hz);
  const bool is_same_duplex =
      phy_.duplex == NRPHY_MAC_TDD
          ? duplex.tdd.has_value()
          : duplex.uplink_point_a_arfcn == arfcn_of(Hertz(static_cast<std::int64_t>(phy_.uplink_point_a_hz)));
  const UplinkChannel channel(duplex.tdd, cell.scs, cell.carrier, pci_, methods_.uci.profile);
  const char* cause =
      is_same_duplex && channel.has_occasions() ? nullptr : "SIB1 names no uplink that the stub can use";
  if (!is_same_carrier) cause = "the cell's carrier is not the UE's cell.frequency, cell.bandwidth and cell.scs";
  if (phy_.has_uplink == 0) cause = "the UE has no uplink";
  if (cause != nullptr) return listener_.info(std::string("it sends nothing: ") + cause);

  reporter_.emplace(channel, cell.scs, phy_.uplink_lead_slots, options_.uci_bits);
  if (nrphy_mac_message* const message = begin(NRPHY_MAC_UPLINK_REQUEST)) {
    message->uplink.enabled = 1;
    nrphy_mac_send(mac_);
  }
}

void Stub::report(const nrphy_mac_slot_indication& indication) {
  if (!reporter_) return;
  for (const auto& [pucch, payload] : reporter_->ucis_in(static_cast<std::int64_t>(indication.slot))) {
    nrphy_mac_message* const message = begin(NRPHY_MAC_UCI_REQUEST);
    if (message == nullptr) return;
    message->uci_request.slot = indication.slot;
    message->uci_request.pucch = pdu_of(pucch, phy_.carrier_start);
    unpack_bytes(payload, message->uci_request.payload);
    nrphy_mac_send(mac_);
  }
}

void Stub::change_cell(const nrphy_mac_cell_indication& cell) {
  listener_.info(fmt::format("the UE {} PCI {}", cell.found != 0 ? "follows" : "has lost", cell.pci));
  pci_ = {cell.pci};
  mib_ = mib_of_bytes(cell.mib);
  scs_ = mib_.scs_common;
  ssb_frequency_ = Hertz(static_cast<std::int64_t>(cell.ssb_hz));
  ssb_scs_ = cell.ssb_scs_khz == 15 ? Scs::k15kHz : Scs::k30kHz;
  reporter_.reset();
  sib1_.clear();
  last_slot_.reset();
}

void Stub::read_sib1(const nrphy_mac_rx_data_indication& data, std::span<const std::uint8_t> block) {
  if (block.empty()) return;
  ++counts_.sib1s;
  if (is_same_sib1(block, sib1_)) return;
  sib1_.assign(block.begin(), block.end());
  listener_.sib1(pci_, data, block);
  Sib1 sib1;
  try {
    sib1 = decode_sib1(block);
    if (sib1.serving_cell) listen_for_traffic(*sib1.serving_cell);
  } catch (const InputError& error) {
    return listener_.warning(std::string("SIB1 cannot be read: ") + error.what());
  }
  if (sib1.serving_cell) start_uplink(*sib1.serving_cell, sib1.duplex);
}

void Stub::listen_for_traffic(const ServingCell& cell) {
  if (cell.carrier.count < 2 * Coreset::kGroupRbs - 1) throw InputError("its carrier has no room for a CORESET");
  const TrafficChannel channel(cell.carrier, pci_, mib_.dmrs_type_a_position, options_.mcs_table, methods_);
  if (nrphy_mac_message* const message = begin(NRPHY_MAC_SEARCH_SPACE_REQUEST)) {
    nrphy_mac_search_space_request& request = message->search_spaces;
    request.offset_to_point_a = cell.offset_to_point_a;
    request.carrier_start = cell.carrier.first;
    request.carrier_rbs = cell.carrier.count;
    request.ssb_mask = cell.ssb_mask;
    request.ssb_period_ms = cell.ssb_period_ms;
    request.spaces[request.count++] = pdu_of(channel.space, channel.grants, cell.carrier.first);
    nrphy_mac_send(mac_);
  }
  if (nrphy_mac_message* const message = begin(NRPHY_MAC_RNTI_REQUEST)) {
    message->rntis.rntis[message->rntis.count++] = {kTrafficRnti, NRPHY_MAC_C_RNTI, 0};
    nrphy_mac_send(mac_);
  }
}

void Stub::read_traffic(const nrphy_mac_rx_data_indication& data, std::span<const std::uint8_t> block) {
  const int period = kSfnPeriod * slots_per_frame(scs_);
  const int slot = data.sfn * slots_per_frame(scs_) + data.slot_in_frame;
  counts_.seconds += (slot - last_slot_.value_or(slot - 1) + period) % period * slot_seconds(scs_);
  last_slot_ = slot;
  if (reporter_) reporter_->note_block(slot, !block.empty(), data.snr_db);
  if (block.empty()) {
    ++counts_.crc_failures;
    return;
  }
  checker_.check(block);
  counts_.traffic = checker_.counts();
}

}  // namespace nrphy
