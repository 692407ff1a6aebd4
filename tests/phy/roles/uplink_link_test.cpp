#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/roles/link/ue_link.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/stub_cell.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

/// A gNB and a UE with their links, in one thread. What the UE sends arrives `delay_` samples later.
class TwoWay : public testing::Test {
 protected:
  static constexpr int kMacLead = 4;

  static UeConfig search_config() {
    Findings findings;
    UeConfig config = ue_config(plan_search(small_cell(), findings).value(), kSmallCellRate.value(), 1);
    config.search.targets.resize(1);
    return config;
  }

  TwoWay() {
    for (LocalMac* const mac : {&gnb_mac_, &ue_mac_}) mac->send(NRPHY_MAC_START_REQUEST);
    run(50);
  }

  void run(int slots) {
    Samples samples(gnb_.slot_length());
    for (const std::int64_t end = slot_ + slots; slot_ < end; ++slot_) {
      gnb_.build_slot(gnb_link_.plan(slot_, gnb_mac_.channel()), samples);
      const SampleTime time = slot_ * std::ssize(samples);
      WhiteNoise{1e-5}.add(time, samples);
      ue_link_.receive({time - kUeStart, samples}, ue_mac_.channel());
      air_.resize(time - kFirstSlot * std::ssize(samples) + 20 * samples.size());
      std::ranges::copy(std::span(air_).last(20 * samples.size()).first(samples.size()), samples.begin());
      WhiteNoise{1e-5}.add(time, samples);
      if (!is_deaf_) listener_.receive({time, samples});
    }
  }

  bool transmit(const UplinkBurst& burst) {
    const TimedSamples sent = transmitter_.build(burst);
    add_scaled(sent.samples, 1,
               std::span(air_).subspan(sent.time + kUeStart + delay_ - kFirstSlot * gnb_.slot_length()));
    return true;
  }

  void turn_on(float timing_advance_us) {
    nrphy_mac_message request = LocalMac::request(NRPHY_MAC_UPLINK_REQUEST);
    request.uplink = {request.header, timing_advance_us, 1, {}};
    ue_mac_.send(request);
  }

  /// Runs until the UE's MAC is told of this slot of the pattern, and returns its number there.
  std::uint64_t await_slot(int in_pattern) {
    for (;;) {
      run(1);
      const auto slots = ue_mac_.take(NRPHY_MAC_SLOT_INDICATION);
      if (!slots.empty() && slots.back().message.slot.slot_in_frame % 10 == in_pattern)
        return slots.back().message.slot.slot;
    }
  }

  void send_uci(std::uint64_t slot, const nrphy_mac_pucch_pdu& pdu) {
    nrphy_mac_message request = LocalMac::request(NRPHY_MAC_UCI_REQUEST);
    request.uci_request = {request.header, slot, pdu, {0xa5, 0x3c, 0xff}};
    ue_mac_.send(request);
  }

  void listen(std::int64_t slot, std::initializer_list<nrphy_mac_pucch_pdu> pdus) {
    nrphy_mac_message request = LocalMac::request(NRPHY_MAC_UL_TTI_REQUEST);
    request.ul_tti.slot = slot;
    for (const nrphy_mac_pucch_pdu& pdu : pdus) request.ul_tti.pucch[request.ul_tti.pucch_count++] = pdu;
    gnb_mac_.send(request);
  }

  std::int64_t next_uplink_slot() const { return slot_ + (19 - slot_ % 10) % 10; }

  static std::string causes(LocalMac& mac) {
    std::string text;
    for (const auto& error : mac.take(NRPHY_MAC_ERROR_INDICATION)) text += error.message.error.cause + std::string(";");
    return text;
  }

  /// The run crosses the wrap of the SFN.
  static constexpr std::int64_t kFirstSlot = 20480 - 80;
  static constexpr SampleTime kUeStart = 12345;
  nrphy_mac_pucch_pdu pdu_ = pdu_of(Pucch{.format = 3, .payload_bits = 20, .symbols = {0, 10}, .rbs = {3, 6}}, 0);
  CellPlan cell_ = plan_cell(small_cell());
  std::int64_t slot_ = kFirstSlot;
  int delay_ = 0;
  bool is_deaf_ = false;
  Samples air_;
  std::deque<UplinkPlan> plans_;
  std::deque<UciReport> reports_;

  template <typename T>
  static std::optional<T> first_of(std::deque<T>& queue) {
    if (queue.empty()) return std::nullopt;
    const T value = queue.front();
    queue.pop_front();
    return value;
  }

  Gnb gnb_{{cell_, kSmallCellRate}};
  GnbUplink listener_{cell_.carrier,
                      kSmallCellRate.value(),
                      {},
                      [this] { return first_of(plans_); },
                      [this](const UciReport& report) { reports_.push_back(report); }};
  GnbLink gnb_link_{{cell_,
                     12,
                     false,
                     {{[this](const UplinkPlan& plan) { return plans_.push_back(plan), true; },
                       [this] { return first_of(reports_); }}}}};
  UeUplink transmitter_{cell_.carrier, kSmallCellRate, {}, 12};
  UeUplinkConfig uplink_{cell_.carrier, std::chrono::milliseconds(1), kMacLead, 0,
                         [this](const UplinkBurst& burst) { return transmit(burst); }};
  UeLink ue_link_{search_config(), cell_.carrier, [](const UeEvent&) {}, &uplink_};
  LocalMac gnb_mac_{MacLayout(0, 0)};
  LocalMac ue_mac_{MacLayout(0, 0)};
};

TEST_F(TwoWay, TheTimingOffsetIsWhatTheAdvanceLacksAcrossAnSfnWrap) {
  delay_ = 23;
  for (const float advance_us : {0.0F, 2.0F, 3.0F, 1.0F, 2.0F, 0.5F}) {
    turn_on(advance_us);
    run(1);
    send_uci(await_slot(9), pdu_);
    listen(next_uplink_slot(), {pdu_, pdu_of(Pucch{.payload_bits = 5, .symbols = {12, 2}, .rbs = {0, 4}}, 0)});
    run(12);
    const auto ucis = gnb_mac_.take(NRPHY_MAC_UCI_INDICATION);
    ASSERT_EQ(ucis.size(), 2);
    const nrphy_mac_uci_indication& uci = ucis[0].message.uci;
    EXPECT_EQ(std::tuple(uci.status, uci.payload[0], uci.payload[1], uci.payload[2]),
              std::tuple(NRPHY_MAC_UCI_DECODED, 0xa5, 0x3c, 0xf0));
    EXPECT_NEAR(uci.timing_offset_us, 2 - advance_us, 0.1);
    EXPECT_NEAR(uci.power_dbfs, -12 - power_to_db(288), 0.5);
    EXPECT_EQ(ucis[1].message.uci.status, NRPHY_MAC_UCI_SILENT);
  }
}

TEST_F(TwoWay, ASlotWhoseSamplesWereLostIsReportedAsMissed) {
  listen(next_uplink_slot(), {pdu_});
  is_deaf_ = true;
  run(12);
  is_deaf_ = false;
  run(2);
  EXPECT_EQ(gnb_mac_.take(NRPHY_MAC_UCI_INDICATION).at(0).message.uci.status, NRPHY_MAC_UCI_MISSED);
}

TEST_F(TwoWay, BadRequestsAreRefusedWithTheirCauses) {
  nrphy_mac_pucch_pdu odd = pdu_;
  odd.rbs = 7;
  const std::int64_t slot = next_uplink_slot();
  listen(slot - 5, {pdu_});
  listen(slot - 10, {pdu_});
  listen(slot + 20, {pdu_});
  listen(slot, {odd});
  listen(slot, {pdu_, pdu_});
  listen(slot, {pdu_});
  listen(slot, {pdu_});
  send_uci(0, pdu_);
  turn_on(std::nanf(""));
  run(1);
  EXPECT_THAT(
      causes(gnb_mac_),
      testing::MatchesRegex(".*not uplink.*built already.*not been indicated.*15 or 16.*overlaps.*request already;"));
  EXPECT_THAT(causes(ue_mac_), testing::MatchesRegex(".*not on.*timing advance.*"));
  EXPECT_TRUE(ue_mac_.take(NRPHY_MAC_SLOT_INDICATION).empty());

  turn_on(0);
  const std::uint64_t own = await_slot(9);
  for (const std::uint64_t each : {own - kMacLead, own + 1, own, own}) send_uci(each, pdu_);
  send_uci(own, odd);
  run(1);
  EXPECT_THAT(causes(ue_mac_),
              testing::MatchesRegex(".*built already.*not been indicated.*shares symbols.*15 or 16.*"));
  ue_mac_.send(NRPHY_MAC_STOP_REQUEST);
  run(10);
  EXPECT_EQ(mean_power(air_), 0);
}

}  // namespace
}  // namespace nrphy
