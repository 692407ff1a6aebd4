#include "tests/support/signals.hpp"
#include "tests/support/stub_cell.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

class GnbLinkTest : public testing::Test {
 protected:
  static constexpr int kLead = 4;

  const SlotPlan& step() { return link_.plan(slot_++, mac_->channel()); }

  /// Runs until `slot` has been indicated.
  void start_until(std::int64_t slot) {
    mac_->send(NRPHY_MAC_START_REQUEST);
    while (slot_ + kLead <= slot) step();
    mac_->take(NRPHY_MAC_SLOT_INDICATION);
  }

  const SlotPlan& run_to(std::int64_t slot) {
    while (slot_ < slot) step();
    return step();
  }

  StubRequests requests_for(std::int64_t slot) { return {scheduler_, slot_indication(config_.cell, slot)}; }

  void send(const StubRequests& requests) {
    mac_->send(requests.dl_tti);
    mac_->send(requests.data, requests.payload);
  }

  void expect_error(nrphy_mac_error code, const std::string& cause) {
    const auto errors = mac_->take(NRPHY_MAC_ERROR_INDICATION);
    ASSERT_EQ(errors.size(), 1U) << cause;
    EXPECT_EQ(errors[0].message.error.code, code) << cause;
    EXPECT_THAT(errors[0].message.error.cause, HasSubstr(cause));
  }

  void expect_refusal(const nrphy_mac_message& request, nrphy_mac_error code, const std::string& cause) {
    mac_->send(request);
    step();
    expect_error(code, cause);
  }

  GnbLinkConfig config_{plan_cell(small_cell()), kLead};
  GnbLink link_{config_};
  std::optional<LocalMac> mac_{GnbLink::layout(config_)};
  Scheduler scheduler_{gnb_parameters(config_.cell), {.load = 1}};
  std::int64_t slot_ = 0;
};

TEST_F(GnbLinkTest, DescribesTheCellAndIndicatesEachSlotOneLeadAhead) {
  mac_->send(NRPHY_MAC_PARAM_REQUEST);
  step();
  const nrphy_mac_param_response cell = mac_->take(NRPHY_MAC_PARAM_RESPONSE).at(0).message.param;
  EXPECT_EQ(std::tuple(cell.role, cell.config.pci, cell.band, cell.carrier_rbs, cell.scs_khz, cell.lead_slots),
            std::tuple(NRPHY_MAC_GNB, 321, 78, 24, 30, kLead));
  EXPECT_STREQ(cell.tdd_slots, "DDDDDDDSUU");

  mac_->send(NRPHY_MAC_START_REQUEST);
  run_to(36);
  const auto slots = mac_->take(NRPHY_MAC_SLOT_INDICATION);
  ASSERT_EQ(slots.size(), 36U);
  const nrphy_mac_slot_indication last = slots.back().message.slot;
  EXPECT_EQ(std::tuple(last.slot, last.sfn, last.slot_in_frame, last.ssb_symbols), std::tuple(40, 2, 0, 0b111100));
  EXPECT_EQ(slots[2].message.slot.downlink_symbols, 6);

  mac_->send(NRPHY_MAC_STOP_REQUEST);
  step();
  EXPECT_EQ(mac_->take(NRPHY_MAC_STOP_INDICATION).size(), 1U);
  step();
  EXPECT_TRUE(mac_->take(NRPHY_MAC_SLOT_INDICATION).empty());
}

TEST_F(GnbLinkTest, SendsWhatWasRequestedFromItsOwnCopy) {
  start_until(11);
  const StubRequests requests = requests_for(11);
  send(requests);
  step();
  std::ranges::fill(mac_->memory().subspan(128, 20'000), std::byte{0xff});
  const SlotPlan& plan = run_to(11);
  ASSERT_EQ(std::tuple(plan.pdcchs.size(), plan.pdschs.size()), std::tuple(1U, 1U));
  EXPECT_TRUE(std::ranges::equal(plan.pdschs[0].block, requests.payload));
  EXPECT_EQ(link_.counts().invalid + link_.counts().late, 0);
}

TEST_F(GnbLinkTest, ABadRequestGetsItsCauseAndCostsNothingElse) {
  using Request = nrphy_mac_dl_tti_request;
  constexpr nrphy_mac_error kRange = NRPHY_MAC_ERROR_OUT_OF_RANGE;
  constexpr nrphy_mac_error kOverlap = NRPHY_MAC_ERROR_OVERLAP;
  const std::vector<std::tuple<void (*)(Request&), nrphy_mac_error, std::string>> faults = {
      {[](Request& r) { r.header.type = 0x7777; }, NRPHY_MAC_ERROR_MALFORMED, "no request of this type"},
      {[](Request& r) { r.header.size = 8; }, NRPHY_MAC_ERROR_MALFORMED, "size"},
      {[](Request& r) { r.pdsch_count = 17; }, NRPHY_MAC_ERROR_MALFORMED, "count"},
      {[](Request& r) { r.slot -= 10; }, NRPHY_MAC_ERROR_LATE, "built already"},
      {[](Request& r) { r.slot = -1; }, NRPHY_MAC_ERROR_EARLY, "not been indicated"},
      {[](Request& r) { r.slot -= 2; }, kRange, "not downlink"},
      {[](Request& r) { r.pdcch[0].aggregation_level = 3; }, kRange, "aggregation level"},
      {[](Request& r) { r.pdcch[0].cce = 7; }, kRange, "outside the CORESET"},
      {[](Request& r) { r.pdcch[0].size = 141; }, kRange, "12 to 140"},
      {[](Request& r) { r.pdcch[0].coreset.start = 1; }, kRange, "outside the carrier"},
      {[](Request& r) { r.pdsch[0].first_rb = 1; }, kRange, "outside the bandwidth part"},
      {[](Request& r) { r.pdsch[0].modulation_bits = 5; }, kRange, "2, 4, 6 or 8"},
      {[](Request& r) { r.pdsch[0].block_bytes = 0xffffffff; }, kRange, "larger than the carrier"},
      {[](Request& r) { r.pdsch[0].block_bytes = 2200; }, kRange, "equal code blocks"},
      {[](Request& r) { r.pdsch[0].dmrs_symbols = 1; }, kRange, "DM-RS"},
      {[](Request& r) { r.ssb[r.ssb_count++].index = 0; }, kRange, "no place for a block"},
      {[](Request& r) { r.ssb[r.ssb_count++].index = 2; }, kOverlap, "around_ssb"},
      {[](Request& r) { r.pdcch[r.pdcch_count++] = r.pdcch[0]; }, kOverlap, "PDCCH overlaps an earlier"},
      {[](Request& r) { r.pdsch[r.pdsch_count++] = r.pdsch[0]; }, kOverlap, "earlier PDSCH"},
      {[](Request& r) { r.pdcch[0].first_symbol = 1; }, kOverlap, "overlaps a PDCCH"}};
  start_until(11);
  for (const auto& [spoil, code, cause] : faults) {
    const std::int64_t slot = slot_ + kLead - 1;
    const StubRequests good = requests_for(slot);
    nrphy_mac_message bad = good.dl_tti;
    spoil(bad.dl_tti);
    mac_->send(bad);
    send(good);
    EXPECT_FALSE(run_to(slot).pdschs[0].block.empty()) << cause;
    expect_error(code, cause);
    run_to(slot + 10 - kLead);
  }
}

TEST_F(GnbLinkTest, RefusesBlocksThatDoNotMatchTheirSlot) {
  start_until(11);
  const StubRequests good = requests_for(11);
  expect_refusal(good.data, NRPHY_MAC_ERROR_STATE, "no DL_TTI");
  mac_->send(good.dl_tti);
  expect_refusal(good.dl_tti, NRPHY_MAC_ERROR_OVERLAP, "has a DL_TTI request already");
  nrphy_mac_message bad = good.data;
  bad.tx_data.blocks[0].offset = 0xffffff00;
  expect_refusal(bad, NRPHY_MAC_ERROR_OUT_OF_RANGE, "outside the payload buffer");
  const SlotPlan& plan = step();
  EXPECT_TRUE(plan.pdcchs.size() == 1 && plan.pdschs[0].block.empty());
  expect_error(NRPHY_MAC_ERROR_NO_DATA, "no transport block");
}

TEST_F(GnbLinkTest, ReportsARequestWhoseSlotThePhyDropped) {
  start_until(11);
  send(requests_for(11));
  slot_ = 5000;
  EXPECT_EQ(step().ssbs.size(), 1U);
  expect_error(NRPHY_MAC_ERROR_LATE, "dropped the slot");
}

TEST_F(GnbLinkTest, AnSsbPduAddsABlockAndAPdschCanGoAroundIt) {
  start_until(11);
  StubRequests requests = requests_for(11);
  nrphy_mac_dl_tti_request& request = requests.dl_tti.dl_tti;
  request.ssb[request.ssb_count++] = {2, {0x01, 0x05, 0x80}, {}};
  request.pdsch[0].around_ssb = 1;
  send(requests);
  const SlotPlan& plan = run_to(11);
  ASSERT_EQ(plan.ssbs.size(), 1U);
  EXPECT_TRUE(plan.ssbs[0].mib.cell_barred);
  EXPECT_EQ(plan.pdschs[0].pdsch.reserved.symbols, 0b111100);
}

TEST_F(GnbLinkTest, TheCellIsTheMacsToConfigureUntilItLeaves) {
  nrphy_mac_message request = LocalMac::request(NRPHY_MAC_CONFIG_REQUEST);
  request.config.config = {1008, 0b11, 10, 1, 0, {}};
  expect_refusal(request, NRPHY_MAC_ERROR_OUT_OF_RANGE, "cell id");
  request.config.config.pci = 9;
  mac_->send(request);
  const SlotPlan& plan = run_to(20);
  EXPECT_TRUE(plan.pci == Pci{9} && plan.ssbs.size() == 2 && plan.ssbs[0].mib.cell_barred);
  EXPECT_EQ(mac_->take(NRPHY_MAC_CONFIG_RESPONSE).size(), 1U);

  start_until(42);
  expect_refusal(request, NRPHY_MAC_ERROR_STATE, "only while the link is stopped");
  expect_refusal(LocalMac::request(NRPHY_MAC_RNTI_REQUEST), NRPHY_MAC_ERROR_STATE, "other role");
  send(requests_for(42));
  step();
  mac_.emplace(GnbLink::layout(config_), 2);
  EXPECT_TRUE(step().pdschs.empty() && plan.pci == Pci{321});
}

TEST_F(GnbLinkTest, WithoutAMacTheSsbsGoOnOrTheCellIsMute) {
  EXPECT_EQ(link_.plan(0, nullptr).ssbs.size(), 1U);
  GnbLink muted({config_.cell, kLead, true});
  EXPECT_TRUE(muted.plan(0, mac_->channel()).ssbs.empty());
  mac_->send(NRPHY_MAC_START_REQUEST);
  EXPECT_EQ(muted.plan(40, mac_->channel()).ssbs.size(), 1U);
  EXPECT_TRUE(muted.plan(80, nullptr).ssbs.empty());
}

TEST_F(GnbLinkTest, AFloodIsTakenAFewAtATime) {
  for (int i = 0; i < 100; ++i) mac_->send(0x7777);
  step();
  EXPECT_EQ(link_.counts().requests, 10);
}

TEST_F(GnbLinkTest, AMacThatDoesNotReadIsToldHowMuchItMissed) {
  start_until(kLead);
  const std::uint32_t entries = GnbLink::layout(config_).indications.entries;
  run_to(entries + 30);
  EXPECT_EQ(mac_->take(NRPHY_MAC_SLOT_INDICATION).size(), entries);
  step();
  EXPECT_EQ(mac_->take(NRPHY_MAC_SLOT_INDICATION).at(0).message.header.lost, 30U);
}

TEST_F(GnbLinkTest, ImpossibleCountsEndTheLinkAndNotTheCell) {
  for (const bool is_request_ring : {true, false}) {
    mac_.emplace(GnbLink::layout(config_), slot_ + 2);
    start_until(slot_ + 10);
    (is_request_ring ? mac_->requests().sent : mac_->indications().released) += 1000;
    EXPECT_EQ(run_to(slot_ / 40 * 40 + 40).ssbs.size(), 1U);
    EXPECT_TRUE(mac_->channel()->is_broken());
  }
}

}  // namespace
}  // namespace nrphy
