// The input drives a MAC that sends valid requests with some bytes changed, scribbles over the memory, sets the rings'
// counts, and leaves. What the PHY accepts is built or received in full.

#include <fuzzer/FuzzedDataProvider.h>

#include "phy/dsp/noise.hpp"
#include "phy/roles/link/ue_link.hpp"
#include "tests/support/stub_cell.hpp"

namespace nrphy {
namespace {

constexpr Hertz kRate = 11520_kHz;
constexpr int kLead = 3;
constexpr int kLoopSlots = 40;

/// Both PHYs, which live on from one input to the next as a daemon does from one MAC to the next.
struct Phys {
  static UeConfig ue_config_of(const CellSettings& settings) {
    Findings findings;
    UeConfig config = ue_config(plan_search(settings, findings).value(), kRate.value(), 0);
    config.search.targets.resize(1);
    return config;
  }

  bool listen(const UplinkPlan& plan) {
    for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) WhiteNoise{1, macs}.add(0, heard.write(symbol));
    for (const Pucch& pucch : plan.pucchs) pucch_receiver.receive(pucch, heard, plan.slot);
    return true;
  }

  void step(bool is_gnb, MacChannel* channel) {
    if (is_gnb) {
      const SlotPlan& plan = gnb_link.plan(gnb_slot++, channel);
      if (!plan.pdcchs.empty() || !plan.pdschs.empty() || !plan.ssbs.empty()) gnb.build_slot(plan, samples);
      return;
    }
    const auto slot = std::span(air).subspan(ue_slot % kLoopSlots * samples.size(), samples.size());
    ue_link.receive({ue_slot++ * std::ssize(samples), slot}, channel);
  }

  CellSettings settings{.pci = {5}, .band = parse_band("n78"), .bandwidth = 10_MHz};
  CellPlan cell = plan_cell(settings);
  Gnb gnb{{cell, kRate}};
  PucchReceiver pucch_receiver{cell.carrier.resource_blocks};
  UeUplink ue_uplink{cell.carrier, kRate, {}, 12};
  ResourceGrid heard{kSymbolsPerSlot, cell.carrier.subcarriers()};
  GnbLink gnb_link{
      {cell, kLead, false, {{[this](const UplinkPlan& plan) { return listen(plan); }, [] { return std::nullopt; }}}}};
  UeUplinkConfig uplink{cell.carrier, std::chrono::milliseconds(1), kLead, 0,
                        [this](const UplinkBurst& burst) { return !ue_uplink.build(burst).samples.empty(); }};
  Scheduler scheduler{gnb_parameters(cell), {.load = 0.3}};
  Samples samples = Samples(gnb.slot_length());
  Samples air = transmit_with_stub(cell, kRate, kLoopSlots, {.load = 0.3});
  UeLink ue_link{ue_config_of(settings), cell.carrier, [](const UeEvent&) {}, &uplink};
  std::int64_t gnb_slot = 0;
  std::int64_t ue_slot = 0;
  std::uint64_t macs = 0;
};

nrphy_mac_message valid_request(Phys& phys, std::uint16_t type, LocalMac& mac) {
  nrphy_mac_message message = LocalMac::request(type);
  const nrphy_mac_pucch_pdu pucch =
      pdu_of(Pucch{.format = 3, .payload_bits = 40, .symbols = {10, 4}, .rbs = {0, 4}}, 0);
  if (type == NRPHY_MAC_UPLINK_REQUEST) message.uplink.enabled = 1;
  if (type == NRPHY_MAC_UL_TTI_REQUEST)
    message.ul_tti = {message.header, static_cast<std::uint64_t>(phys.gnb_slot + 1), 1, {}, {pucch}};
  if (type == NRPHY_MAC_UCI_REQUEST && mac.indications().sent - mac.indications().released <= 8) {
    for (const auto& each : mac.take(NRPHY_MAC_SLOT_INDICATION))
      message.uci_request = {message.header, each.message.slot.slot, pucch, {}};
  }
  if (type == NRPHY_MAC_CONFIG_REQUEST) message.config.config = gnb_parameters(phys.cell).config;
  if (type == NRPHY_MAC_SEARCH_REQUEST) message.search.pci = NRPHY_MAC_ANY_PCI;
  if (type == NRPHY_MAC_RNTI_REQUEST) message.rntis.rntis[message.rntis.count++].rnti = kTrafficRnti;
  if (type == NRPHY_MAC_SEARCH_SPACE_REQUEST) {
    const TrafficChannel channel({0, 24}, phys.cell.pci, 2, McsTable::k64Qam);
    message.search_spaces = {
        message.header, static_cast<std::uint16_t>(phys.cell.offset_to_point_a()), 0, 24, 1, 20, 1, {}, {}};
    std::ranges::fill(message.search_spaces.spaces, pdu_of(channel.space, channel.grants, 0));
  }
  return message;
}

/// Changes a few bytes, near the start of the message or of a DL_TTI request's first PDUs.
void spoil(FuzzedDataProvider& input, nrphy_mac_message& message) {
  constexpr std::size_t kParts[] = {0, offsetof(nrphy_mac_dl_tti_request, pdcch),
                                    offsetof(nrphy_mac_dl_tti_request, pdsch)};
  const auto bytes = std::as_writable_bytes(std::span(&message, 1));
  for (int left = input.ConsumeIntegralInRange(0, 7); left > 0; --left)
    bytes[input.PickValueInArray(kParts) + input.ConsumeIntegral<std::uint8_t>()] =
        std::byte{input.ConsumeIntegral<std::uint8_t>()};
}

void send_slot(FuzzedDataProvider& input, Phys& phys, LocalMac& mac) {
  StubRequests requests(phys.scheduler,
                        slot_indication(phys.cell, phys.gnb_slot + input.ConsumeIntegralInRange(0, kLead)));
  nrphy_mac_dl_tti_request& request = requests.dl_tti.dl_tti;
  std::fill(request.pdcch + request.pdcch_count, std::end(request.pdcch), request.pdcch[0]);
  std::fill(request.pdsch + request.pdsch_count, std::end(request.pdsch), request.pdsch[0]);
  spoil(input, requests.dl_tti);
  mac.send(requests.dl_tti);
  requests.data.tx_data.block_count = std::min<std::uint8_t>(request.pdsch_count, NRPHY_MAC_MAX_PDSCHS);
  for (std::uint8_t i = 0; i < NRPHY_MAC_MAX_PDSCHS; ++i)
    requests.data.tx_data.blocks[i] = {0, request.pdsch[i].block_bytes, i, {}};
  spoil(input, requests.data);
  mac.send(requests.data, requests.payload);
}

void run(FuzzedDataProvider& input, Phys& phys) {
  constexpr std::uint16_t kTypes[] = {0x00, 0x02, 0x04, 0x05, 0x10, 0x11, 0x11,
                                      0x12, 0x12, 0x13, 0x81, 0x81, 0x93, 0x93};
  const bool is_gnb = input.ConsumeIntegralInRange(0, 3) != 0;
  LocalMac mac(MacLayout(4032, 4032, 8), ++phys.macs);
  mac.send(NRPHY_MAC_START_REQUEST);
  phys.step(is_gnb, mac.channel());
  for (int steps = 0; steps < 24 && input.remaining_bytes() > 0; ++steps) {
    switch (input.ConsumeIntegralInRange(0, 9)) {
      case 0:
        mac.memory()[input.ConsumeIntegralInRange<std::size_t>(0, mac.memory().size() - 1)] =
            std::byte{input.ConsumeIntegral<std::uint8_t>()};
        break;
      case 1:
        (input.ConsumeBool() ? mac.requests().sent : mac.indications().released) +=
            input.ConsumeIntegral<std::int8_t>();
        break;
      case 2:
        phys.gnb_slot += input.ConsumeIntegralInRange(0, 50);
        break;
      case 3:
      case 4:
      case 5: {
        nrphy_mac_message message = valid_request(phys, input.PickValueInArray(kTypes), mac);
        spoil(input, message);
        mac.send(message);
        break;
      }
      default:
        send_slot(input, phys, mac);
    }
    phys.step(is_gnb, mac.channel());
    if (input.ConsumeBool()) mac.indications().released = mac.indications().sent;
  }
  phys.step(is_gnb, nullptr);
}

}  // namespace
}  // namespace nrphy

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static auto* const phys = new nrphy::Phys;
  FuzzedDataProvider input(data, size);
  nrphy::run(input, *phys);
  return 0;
}
