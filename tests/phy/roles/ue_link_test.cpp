#include "phy/roles/link/ue_link.hpp"

#include "phy/dsp/noise.hpp"
#include "tests/support/blocks.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/stub_cell.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

/// A gNB whose slots the test plans, heard by a UE whose MAC it is.
class UeLinkTest : public testing::Test {
 protected:
  UeLinkTest() {
    mac_.send(NRPHY_MAC_START_REQUEST);
    while (slot_ < 10) step({});
  }

  struct Grant {
    Dci10 dci;
    Bytes block;
    Rnti rnti = kTrafficRnti;
    RntiKind kind = RntiKind::kCell;
  };

  void step(const std::function<void(SlotPlan&)>& fill, double snr_db = 25) {
    SlotPlan plan;
    plan.reset(cell_, slot_);
    if (fill) fill(plan);
    Samples samples(gnb_.slot_length());
    gnb_.build_slot(plan, samples);
    const SampleTime time = slot_++ * gnb_.slot_length();
    WhiteNoise{noise_power_for(cell_, kSmallCellRate.value(), snr_db)}.add(time, samples);
    link_.receive({time, samples}, mac_.channel());
  }

  Assignment assignment_of(const Grant& grant, Slot slot) const {
    const Pdcch pdcch = SlotSpace(slot, 14, {}).find_pdcch(channel_.space, grant.rnti, std::array{8}).value();
    return assign(pdcch, grant.dci, grant.kind, channel_.grants);
  }

  /// Returns the block that the UE's MAC gets, which is empty if its CRC failed.
  Bytes deliver(const Grant& grant, double snr_db = 25) {
    step(
        [&](SlotPlan& plan) {
          Assignment assignment = assignment_of(grant, plan.slot);
          assignment.pdsch.format.bytes = static_cast<int>(grant.block.size());
          if (assignment.rate.value == 0) assignment.pdsch.format.graph = BaseGraph::k1;
          assignment.pdsch.reserved = {cell_.burst().symbols_in(plan.slot), cell_.ssb_rbs()};
          plan.pdcchs.push_back(assignment.pdcch);
          plan.pdschs.push_back({assignment.pdsch, grant.block});
        },
        snr_db);
    step({});
    const auto data = mac_.take(NRPHY_MAC_RX_DATA_INDICATION).at(0);
    return data.message.rx_data.crc_passed != 0 ? data.payload : Bytes();
  }

  Grant grant_at(int mcs) {
    Grant grant{{.riv = riv_of({0, 24}, 24), .mcs = mcs, .harq_process = 5}, {}};
    grant.block = random_bytes(assignment_of(grant, {}).pdsch.format.bytes, random_);
    return grant;
  }

  nrphy_mac_message search_spaces() const {
    nrphy_mac_message message = LocalMac::request(NRPHY_MAC_SEARCH_SPACE_REQUEST);
    nrphy_mac_search_space_request& request = message.search_spaces;
    request.offset_to_point_a = cell_.offset_to_point_a();
    request.carrier_rbs = 24;
    request.ssb_mask = 1;
    request.ssb_period_ms = 20;
    request.spaces[request.count++] = pdu_of(channel_.space, channel_.grants, 0);
    return message;
  }

  void configure(const nrphy_mac_message& spaces, nrphy_mac_rnti rnti = {kTrafficRnti, NRPHY_MAC_C_RNTI, 0}) {
    mac_.send(spaces);
    nrphy_mac_message rntis = LocalMac::request(NRPHY_MAC_RNTI_REQUEST);
    rntis.rntis.rntis[rntis.rntis.count++] = rnti;
    mac_.send(rntis);
    step({});
    ASSERT_EQ(mac_.take(NRPHY_MAC_CONFIG_RESPONSE).size(), 2U);
  }

  std::string refusal_of(const nrphy_mac_message& request) {
    mac_.send(request);
    step({});
    return mac_.take(NRPHY_MAC_ERROR_INDICATION).at(0).message.error.cause;
  }

  static UeConfig config() {
    Findings findings;
    return ue_config(plan_search(small_cell(), findings).value(), kSmallCellRate.value(), 2);
  }

  std::mt19937 random_{1};
  CellPlan cell_ = plan_cell(small_cell());
  TrafficChannel channel_{{0, 24}, cell_.pci, 2, McsTable::k64Qam};
  Gnb gnb_{{cell_, kSmallCellRate}};
  UeLink link_{config(), cell_.carrier, [](const UeEvent&) {}};
  LocalMac mac_{UeLink::layout(cell_.carrier)};
  std::int64_t slot_ = 0;
};

TEST_F(UeLinkTest, IndicatesTheCellAndMeasuresIt) {
  const nrphy_mac_cell_indication cell = mac_.take(NRPHY_MAC_CELL_INDICATION).at(0).message.cell;
  EXPECT_EQ(std::tuple(cell.found, cell.pci, cell.ssb_hz), std::tuple(1, 321, cell_.ssb.location.frequency.count()));
  while (slot_ < 45) step({});
  const auto measurement = mac_.take(NRPHY_MAC_MEASUREMENT_INDICATION).at(0).message.measurement;
  EXPECT_EQ(measurement.sfn, 2);
  EXPECT_NEAR(measurement.snr_db, 25, 1);
  EXPECT_NEAR(measurement.cfo_hz, 0, 50);
}

TEST_F(UeLinkTest, DeliversABlockThatGoesAroundAnSsb) {
  configure(search_spaces());
  while (slot_ < 40) step({});
  const Grant grant = grant_at(12);
  EXPECT_EQ(deliver(grant), grant.block);
}

TEST_F(UeLinkTest, CombinesARetransmissionButNotNewData) {
  configure(search_spaces());
  Grant grant = grant_at(16);
  EXPECT_THAT(deliver(grant, 5.5), testing::IsEmpty());
  grant.dci.mcs = 30;  // 16QAM, and the size of the first transmission
  grant.dci.redundancy_version = 2;
  EXPECT_EQ(deliver(grant, 5.5), grant.block);

  EXPECT_THAT(deliver(grant_at(16), 8), testing::IsEmpty());
  grant = grant_at(16);
  grant.dci.new_data = 1;
  EXPECT_EQ(deliver(grant, 11.5), grant.block);
}

TEST_F(UeLinkTest, ReadsPagingInACommonSearchSpace) {
  channel_.space.ue_specific = false;
  configure(search_spaces(), {kPagingRnti, NRPHY_MAC_P_RNTI, 0});
  const Grant grant{{.riv = riv_of({0, 16}, 24), .mcs = 2, .short_message_indicator = 1, .tb_scaling = 1},
                    random_bytes(40, random_),
                    kPagingRnti,
                    RntiKind::kPaging};
  EXPECT_EQ(deliver(grant), grant.block);
}

TEST_F(UeLinkTest, ReportsADciOfAnotherFormatAsItIs) {
  nrphy_mac_message spaces = search_spaces();
  spaces.search_spaces.spaces[0].other_sizes[1] = 52;
  configure(spaces);
  step([&](SlotPlan& plan) {
    plan.pdcchs.push_back(assignment_of({}, plan.slot).pdcch);
    plan.pdcchs[0].payload = {52, {0x8000000000003}};
  });
  step({});
  const nrphy_mac_dci_indication dci = mac_.take(NRPHY_MAC_DCI_INDICATION).at(0).message.dci;
  EXPECT_EQ(std::tuple(dci.size, dci.aggregation_level, dci.slot_in_frame, dci.payload[0], dci.payload[6]),
            std::tuple(52, 8, 11, 0xc0, 0x10));
}

TEST_F(UeLinkTest, RefusesWhatItCannotMonitor) {
  nrphy_mac_message request = search_spaces();
  request.search_spaces.spaces[0].mcs_table = 0;
  EXPECT_THAT(refusal_of(request), HasSubstr("MCS table"));
  request = search_spaces();
  request.search_spaces.carrier_rbs = 10;
  EXPECT_THAT(refusal_of(request), HasSubstr("does not hold the SSB"));
  request = search_spaces();
  request.search_spaces.spaces[0].first_symbols = 0xfff;
  request.search_spaces.spaces[0].other_sizes[0] = 50;
  EXPECT_THAT(refusal_of(request), HasSubstr("over 128 decodes"));
  EXPECT_THAT(refusal_of(LocalMac::request(NRPHY_MAC_DL_TTI_REQUEST)), HasSubstr("other role"));
}

TEST_F(UeLinkTest, ASearchRequestChoosesTheCell) {
  mac_.take(NRPHY_MAC_CELL_INDICATION);
  nrphy_mac_message request = LocalMac::request(NRPHY_MAC_SEARCH_REQUEST);
  request.search.pci = 5;
  mac_.send(request);
  while (slot_ < 50) step({});
  EXPECT_EQ(mac_.take(NRPHY_MAC_CELL_INDICATION).at(0).message.cell.found, 0);
  EXPECT_THAT(refusal_of(search_spaces()), HasSubstr("follows no cell"));
  request.search.ssb_hz = 1;
  EXPECT_THAT(refusal_of(request), HasSubstr("not configured to search"));
  cell_.pci = {5};
  while (slot_ < 90) step({});
  EXPECT_EQ(mac_.take(NRPHY_MAC_CELL_INDICATION).at(0).message.cell.pci, 5);
}

}  // namespace
}  // namespace nrphy
