#include "phy/roles/link/ue_link.hpp"

#include <limits>

#include "phy/nr/ssb/ssb_burst.hpp"
#include "phy/roles/link/wire.hpp"

namespace nrphy {
namespace {

const char* problem_of(const MonitoredSpace& monitored, int carrier_rbs) noexcept {
  if (const char* const cause = monitored.space.problem(carrier_rbs)) return cause;
  for (const int size : monitored.other_sizes) {
    if (!DciCodes::exists(size, kMaxPdcchBits)) return "a DCI has 12 to 140 bits";
  }
  const GrantContext& grants = monitored.grants;
  if (!Extent{0, carrier_rbs}.holds(grants.bandwidth_part)) return "the bandwidth part reaches outside the carrier";
  if (grants.mcs_table < McsTable::k64Qam || grants.mcs_table > McsTable::kLowRate) return "the MCS table is 1 to 3";
  if (grants.additional_positions > 3) return "DM-RS has 0 to 3 additional positions";
  if (grants.scrambling_id > 1023) return "the PDSCH's scrambling id is 0 to 1023";
  for (const TimeAllocation& time : grants.time_allocations) {
    if (!Extent{0, kSymbolsPerSlot}.holds(time.symbols))
      return "a time allocation is empty, or reaches outside the slot";
  }
  return nullptr;
}

constexpr Refusal kNoCell{NRPHY_MAC_ERROR_STATE, "the UE follows no cell"};

}  // namespace

UeLink::UeLink(const UeConfig& config, const Carrier& carrier, Ue::Handler handler, const UeUplinkConfig* uplink)
    : carrier_(carrier),
      methods_(config.methods),
      own_choice_(config.choice),
      targets_(config.search.targets),
      handler_(std::move(handler)),
      ue_(
          config, [this](const UeEvent& event) { indicate(event); },
          [this](const DataReport& data) { indicate_data(data); }) {
  if (uplink == nullptr) return;
  uplink_.emplace(
      *uplink, carrier.centre, config.search.sample_rate,
      UplinkSchedule::Listener{[this](Slot slot) { indicate_slot(slot); },
                               [this](std::int64_t slot) { refuse(NRPHY_MAC_UCI_REQUEST, slot, kDroppedSlot); }});
}

MacLayout UeLink::layout(const Carrier& carrier) noexcept { return {0, slot_payload_bytes(carrier)}; }

void UeLink::receive(TimedSamples input, MacChannel* channel) noexcept {
  take_requests(channel);
  ue_.receive(input);
  if (uplink_ && ue_.followed() != nullptr) uplink_->advance(ue_.sync(), input.end());
}

nrphy_mac_param_response UeLink::parameters() const noexcept {
  nrphy_mac_param_response response = parameters_of(carrier_, methods_, NRPHY_MAC_UE);
  response.has_uplink = uplink_ ? 1 : 0;
  response.uplink_lead_slots = uplink_ ? uplink_->config().lead_slots() : 0;
  return response;
}

void UeLink::on_stop() noexcept {
  if (uplink_) uplink_->stop();
}

void UeLink::on_start() noexcept {
  if (const SsbReport* const ssb = ue_.followed()) indicate_cell(*ssb, true);
}

void UeLink::on_mac_gone() noexcept {
  monitor({});
  ue_.choose(own_choice_);
}

Verdict UeLink::handle(const nrphy_mac_message& request, std::span<const std::uint8_t> /*payload*/) noexcept {
  switch (request.header.type) {
    case NRPHY_MAC_SEARCH_REQUEST:
      return search(request.search);
    case NRPHY_MAC_SEARCH_SPACE_REQUEST:
      return configure(request.search_spaces);
    case NRPHY_MAC_RNTI_REQUEST:
      return configure(request.rntis);
    case NRPHY_MAC_UPLINK_REQUEST:
      return configure(request.uplink);
    case NRPHY_MAC_UCI_REQUEST:
      return add(request.uci_request);
    default:
      return kOtherRole;
  }
}

Verdict UeLink::search(const nrphy_mac_search_request& request) noexcept {
  CellChoice choice;
  if (request.pci != NRPHY_MAC_ANY_PCI) choice.pci = {request.pci};
  if (request.ssb_hz != 0) choice.ssb_frequency = Hertz(static_cast<std::int64_t>(request.ssb_hz));
  if (choice.pci && choice.pci->value >= Pci::kCount) return out_of_range("the cell id is 0 to 1007");
  if (choice.ssb_frequency && std::ranges::count(targets_, choice.ssb_frequency, &SearchTarget::nominal) == 0)
    return out_of_range("the PHY is not configured to search this frequency");
  ue_.leave_cell();
  ue_.choose(choice);
  return std::nullopt;
}

Verdict UeLink::configure(const nrphy_mac_search_space_request& request) noexcept {
  const SsbReport* const ssb = ue_.followed();
  if (request.count > NRPHY_MAC_MAX_SEARCH_SPACES) return kTooMany;
  if (ssb == nullptr) return kNoCell;
  MonitorConfig config = monitored_;
  config.carrier_rbs = request.carrier_rbs;
  config.ssb_rb = request.offset_to_point_a / slots_per_subframe(ssb->mib.scs_common) - request.carrier_start;
  config.ssb_mask = request.ssb_mask;
  config.ssb_period_ms = request.ssb_period_ms;
  config.spaces.clear();
  if (request.count == 0) return monitor(config);

  const Extent ssb_rbs = ssb_resource_blocks(config.ssb_rb, ssb->mib.k_ssb, ssb->scs, ssb->mib.scs_common,
                                             methods_.ssb.layout.subcarriers);
  if (!ssb->mib.has_coreset0()) return out_of_range("the cell's MIB does not say where its resource blocks lie");
  if (config.carrier_rbs > kMaxResourceBlocks || !Extent{0, config.carrier_rbs}.holds(ssb_rbs))
    return out_of_range("the carrier has over 275 resource blocks, or does not hold the SSB");
  if (!SsbBurst::is_period(config.ssb_period_ms)) return out_of_range("the SSB period is 5, 10, 20, 40, 80 or 160 ms");
  for (int i = 0; i < request.count; ++i) {
    if (request.spaces[i].time_allocation_count > TimeAllocations::capacity()) return kTooMany;
    config.spaces.push_back(
        from_wire(request.spaces[i], request.carrier_start, ssb->mib.dmrs_type_a_position, methods_));
    if (const char* const cause = problem_of(config.spaces.back(), config.carrier_rbs)) return out_of_range(cause, i);
  }
  return monitor(config);
}

Verdict UeLink::configure(const nrphy_mac_rnti_request& request) noexcept {
  static_assert(static_cast<int>(RntiKind::kSystemInformation) == NRPHY_MAC_SI_RNTI &&
                static_cast<int>(RntiKind::kRandomAccess) == NRPHY_MAC_RA_RNTI);
  if (request.count > NRPHY_MAC_MAX_RNTIS) return kTooMany;
  if (ue_.followed() == nullptr) return kNoCell;
  MonitorConfig config = monitored_;
  config.rntis.clear();
  for (int i = 0; i < request.count; ++i) {
    const nrphy_mac_rnti& each = request.rntis[i];
    if (each.kind > NRPHY_MAC_RA_RNTI) return out_of_range("there is no RNTI of this kind", i);
    if (std::ranges::count(config.rntis, each.rnti, &MonitoredRnti::rnti) != 0)
      return out_of_range("the RNTI is there twice", i);
    config.rntis.push_back({each.rnti, static_cast<RntiKind>(each.kind)});
  }
  return monitor(config);
}

Verdict UeLink::configure(const nrphy_mac_uplink_request& request) noexcept {
  if (request.enabled == 0) return on_stop(), std::nullopt;
  if (!uplink_) return kNoUplink;
  if (!is_running()) return Refusal{NRPHY_MAC_ERROR_STATE, "the link is not started"};
  if (ue_.followed() == nullptr) return kNoCell;
  if (ue_.followed()->mib.scs_common != carrier_.scs) return out_of_range("the cell's spacing is not cell.scs");
  if (!(request.timing_advance_us >= -100 && request.timing_advance_us <= 2000))
    return out_of_range("the timing advance is -100 to 2000 us");
  uplink_->start(1e-6 * request.timing_advance_us);
  return std::nullopt;
}

Verdict UeLink::add(const nrphy_mac_uci_request& request) noexcept {
  if (!uplink_) return kNoUplink;
  if (!uplink_->is_started()) return Refusal{NRPHY_MAC_ERROR_STATE, "the uplink is not on"};
  UplinkBurst::Uci uci{from_wire(request.pucch, carrier_.offset_to_carrier), {}};
  if (const char* const cause = uci.pucch.problem(carrier_.resource_blocks, methods_.uci)) return out_of_range(cause);
  pack_bytes(request.payload, uci.payload);
  return uplink_->add(request.slot, uci);
}

Verdict UeLink::monitor(const MonitorConfig& config) noexcept {
  if (config.decodes_per_slot() > MonitorConfig::kMaxDecodesPerSlot)
    return out_of_range("search spaces, sizes and C-RNTIs together need over 128 decodes in a slot");
  monitored_ = config;
  ue_.monitor(config);
  return std::nullopt;
}

void UeLink::indicate(const UeEvent& event) noexcept {
  handler_(event);
  if (const auto* const lost = std::get_if<CellLost>(&event)) {
    monitored_ = {};
    on_stop();
    indicate_cell(lost->last_ssb, false);
  }
  if (const auto* const found = std::get_if<CellFound>(&event)) indicate_cell(found->ssb, true);
  if (const auto* const ssb = std::get_if<SsbReport>(&event)) indicate_measurement(*ssb);
  if (const auto* const dci = std::get_if<DciReport>(&event)) indicate_dci(*dci);
}

void UeLink::indicate_cell(const SsbReport& ssb, bool found) noexcept {
  if (!is_running()) return;
  nrphy_mac_cell_indication cell{};
  cell.ssb_hz = ssb.nominal.value_or(0_Hz).count();
  cell.pci = ssb.pci.value;
  cell.found = found ? 1 : 0;
  cell.ssb_scs_khz = spacing(ssb.scs) / 1_kHz;
  cell.k_ssb = ssb.mib.k_ssb;
  std::ranges::copy(mib_bytes(ssb.mib, ssb.occasion.sfn), cell.mib);
  send(NRPHY_MAC_CELL_INDICATION, cell);
}

void UeLink::indicate_measurement(const SsbReport& ssb) noexcept {
  if (!is_running()) return;
  const Hertz nominal = ssb.nominal.value_or(0_Hz);
  nrphy_mac_measurement_indication measurement{};
  measurement.ssb_hz = nominal.count();
  measurement.pci = ssb.pci.value;
  measurement.sfn = ssb.occasion.sfn;
  measurement.half_frame = ssb.occasion.half_frame;
  measurement.ssb_index = ssb.occasion.index;
  measurement.snr_db = static_cast<float>(ssb.snr_db);
  measurement.power_dbfs = static_cast<float>(ssb.power_dbfs);
  measurement.cfo_hz = static_cast<float>(ssb.offset_hz - (nominal - carrier_.centre).value());
  measurement.clock_ppm = static_cast<float>(ssb.clock_ppm.value_or(std::numeric_limits<double>::quiet_NaN()));
  send(NRPHY_MAC_MEASUREMENT_INDICATION, measurement);
}

void UeLink::indicate_slot(Slot slot) noexcept {
  nrphy_mac_slot_indication indication{};
  indication.slot = slot.count;
  indication.sfn = slot.sfn();
  indication.slot_in_frame = slot.in_frame();
  send(NRPHY_MAC_SLOT_INDICATION, indication);
}

bool UeLink::is_followed(const Origin& origin) const noexcept {
  const SsbReport* const ssb = ue_.followed();
  return is_running() && ssb != nullptr && is_from(*ssb, origin.pci, origin.ssb_offset_hz);
}

void UeLink::indicate_dci(const DciReport& dci) noexcept {
  if (!is_followed(dci.origin)) return;
  nrphy_mac_dci_indication indication{};
  indication.sfn = dci.origin.slot.sfn();
  indication.slot_in_frame = dci.origin.slot.in_frame();
  indication.rnti = dci.rnti;
  indication.cce = dci.candidate.cce;
  indication.snr_db = static_cast<float>(dci.snr_db);
  indication.aggregation_level = dci.candidate.level;
  indication.first_symbol = dci.first_symbol;
  indication.search_space = static_cast<std::int8_t>(dci.search_space);
  indication.size = dci.payload.size;
  unpack_bytes(dci.payload.bits, indication.payload);
  send(NRPHY_MAC_DCI_INDICATION, indication);
}

void UeLink::indicate_data(const DataReport& data) noexcept {
  if (!is_followed(data.origin)) return;
  nrphy_mac_rx_data_indication indication{};
  indication.sfn = data.origin.slot.sfn();
  indication.slot_in_frame = data.origin.slot.in_frame();
  indication.rnti = data.rnti;
  indication.harq_process = data.harq_process;
  indication.crc_passed = data.block.empty() ? 0 : 1;
  indication.bytes = data.bytes;
  indication.snr_db = static_cast<float>(data.snr_db);
  send(NRPHY_MAC_RX_DATA_INDICATION, indication, data.block);
}

}  // namespace nrphy
