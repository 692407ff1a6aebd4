#include "phy/roles/gnb.hpp"

#include <set>

#include "phy/roles/gnb_team.hpp"
#include "phy/roles/link/wire.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/stub_cell.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

/// Reads a sample of the first block's elements at the frequencies that the plan names, by the standard's formula.
void expect_ssb_in_samples(const CellPlan& plan) {
  const Hertz rate = usual_sample_rates(plan.carrier, plan.ssb_scs()).front();
  const Samples samples = transmit(plan, rate, plan.carrier.scs == Scs::k15kHz ? 1ms : 500us);
  const Bits<24> message = {reverse_bits(pack_mib(plan.mib, 0), 24)};
  const auto grid = plain::ssb_grid(plain::bch(unpacked(message, 24), 0, 0, plan.mib.k_ssb / 16, plan.pci.value),
                                    plan.pci.value, 0, 0);
  const double subcarrier = spacing(plan.ssb_scs()).value();
  const auto amplitude =
      static_cast<float>(db_to_amplitude(-12) * std::sqrt(subcarrier / plan.carrier.occupied().value()));
  const int first_symbol = plan.ssb.location.burst_case == BurstCase::kB ? 4 : 2;

  Samples actual;
  Samples expected;
  for (int l = 0; l < 4; ++l) {
    for (const int k : {0, 56, 120, 182, 239}) {
      actual.emplace_back(
          plain::subcarrier(samples, rate.value(), plan.carrier.centre.value(), subcarrier,
                            plan.ssb.location.frequency.value() + (k - 120) * subcarrier,
                            plain::symbol_body_time(static_cast<int>(plan.ssb_scs()), first_symbol + l)));
      expected.push_back(amplitude * grid[l][k]);
    }
  }
  EXPECT_LT(error_db(actual, expected), -60);
}

TEST(GnbTeam, MakesTheStreamOfASingleGnb) {
  const CellPlan cell = plan_cell(small_cell());
  const StubOptions loaded{.load = 1};
  const Samples expected = transmit_with_stub(cell, kSmallCellRate, 12, loaded);
  GnbTeam team({cell, kSmallCellRate}, 3);
  Scheduler scheduler(gnb_parameters(cell), loaded);
  Samples samples(expected.size());
  const auto samples_of = [&](int slot) {
    return std::span(samples).subspan(slot * samples.size() / 12, samples.size() / 12);
  };
  std::vector<std::uint8_t> storage(slot_payload_bytes(cell.carrier));
  for (int first = 0; first < 12; first += 3) {
    for (const int member : {0, 1, 2})
      team.assign(member, StubRequests(scheduler, slot_indication(cell, first + member)).plan(cell, storage));
    for (const int member : {2, 0, 1}) team.build(member, samples_of(first + member));
    for (const int member : {0, 1, 2}) team.join(member, samples_of(first + member));
  }
  EXPECT_LT(error_db(samples, expected), -120);
}

/// Retraces what a UE derives from the GSCN and the MIB.
void expect_consistent(const CellPlan& plan) {
  const Carrier& carrier = plan.carrier;
  const SsbLocation& ssb = plan.ssb.location;
  EXPECT_THAT(band_gscns(carrier.band, ssb.burst_case, carrier.bandwidth),
              testing::Contains(gscn_of(ssb.frequency).value_or(0)));
  const Hertz common_rb = ssb.frequency - 120 * spacing(ssb.scs()) - plan.mib.k_ssb * 15_kHz;
  EXPECT_EQ(common_rb, carrier.point_a() + plan.offset_to_point_a() * 180_kHz);
  const Coreset0Shape shape = coreset0_table(carrier.band, ssb.scs(), plan.mib.scs_common)[plan.mib.coreset0];
  const Hertz coreset0_low = common_rb - shape.offset * rb_width(carrier.scs);
  EXPECT_GE(coreset0_low, carrier.centre - carrier.occupied() / 2);
  EXPECT_LE(coreset0_low + shape.resource_blocks * rb_width(carrier.scs), carrier.centre + carrier.occupied() / 2);
}

TEST(Gnb, EveryBandSpacingAndBandwidthHasItsSsbOnTheRasterWhereThePlanSays) {
  int cells = 0;
  std::set<int> bands;
  for (const Band& band : all_bands()) {
    for (const Scs scs : kAllScs) {
      for (const ChannelBandwidth& channel : channel_bandwidths(scs)) {
        if (burst_cases(band).empty() || channel.width > band.downlink_high - band.downlink_low) continue;
        SCOPED_TRACE(band.name() + " " + to_string(channel.width) + " " + to_string(scs));
        Findings findings;
        const std::optional<CellPlan> plan =
            plan_cell({.pci = {cells % Pci::kCount}, .band = band, .bandwidth = channel.width, .scs = scs}, findings);
        if (!plan) {
          // Only a carrier narrower than every CORESET#0 of its spacings may be refused.
          const int narrowest = scs == Scs::k15kHz && burst_cases(band).front() != BurstCase::kA ? 48 : 24;
          EXPECT_LT(channel.resource_blocks, narrowest) << findings.conflicts.front().message;
          continue;
        }
        expect_consistent(*plan);
        expect_ssb_in_samples(*plan);
        bands.insert(band.number);
        ++cells;
      }
    }
  }
  std::printf("%d cells in %zu bands\n", cells, bands.size());
  EXPECT_EQ(bands.size(), 57U) << "the bands of TS 38.104 Table 5.4.3.3-1";
}

struct Burst {
  const char* band;
  Hertz bandwidth;
  Scs scs;
  std::string bitmap;
  std::vector<int> symbols;  ///< from TS 38.213 4.1
};

TEST(Gnb, EachBurstCaseSendsTheChosenBlocksAtTheStandardsSymbols) {
  for (const Burst& burst : std::vector<Burst>{{"n3", 5_MHz, Scs::k15kHz, "1111", {2, 8, 16, 22}},
                                               {"n3", 10_MHz, Scs::k30kHz, "1011", {2, 16, 22}},
                                               {"n66", 10_MHz, Scs::k30kHz, "1111", {4, 8, 16, 20}},
                                               {"n78", 10_MHz, Scs::k30kHz, "11111111", {2, 8, 16, 22, 30, 36, 44, 50}},
                                               {"n78", 10_MHz, Scs::k15kHz, "01001001", {8, 30, 50}}}) {
    SCOPED_TRACE(burst.bitmap + " in " + burst.band);
    const CellPlan plan = plan_cell({.pci = {7},
                                     .band = parse_band(burst.band),
                                     .bandwidth = burst.bandwidth,
                                     .scs = burst.scs,
                                     .ssb_bitmap = burst.bitmap,
                                     .ssb_period = 5ms});
    const double rate = kSmallCellRate.value();
    // The last half frame before the frame number wraps, and the first after it.
    const Samples samples =
        transmit(plan, kSmallCellRate, 10ms, kSfnPeriod * slots_per_frame(burst.scs) - slots_per_frame(burst.scs) / 2);
    const std::vector<SsbReport> reports = search_all(samples, {rate, {target_of(plan)}});
    ASSERT_EQ(reports.size(), 2 * burst.symbols.size());
    auto report = reports.begin();
    for (const int half : {0, 1}) {
      int index = -1;
      for (const int symbol : burst.symbols) {
        index = static_cast<int>(burst.bitmap.find('1', index + 1));
        EXPECT_EQ(report->occasion, (SsbOccasion{half == 0 ? 1023 : 0, 1 - half, index}));
        EXPECT_NEAR(report++->position,
                    rate * (half * 5e-3 + plain::symbol_body_time(static_cast<int>(plan.ssb_scs()), symbol)), 0.2);
      }
    }
  }
}

TEST(Gnb, IsSilentBetweenBurstsOfEveryPeriod) {
  for (const int period : {5, 10, 20, 40, 80, 160}) {
    CellSettings settings = small_cell();
    settings.ssb_period = std::chrono::milliseconds(period);
    Gnb gnb({plan_cell(settings), kSmallCellRate});
    Samples samples(gnb.slot_length());
    for (int slot = 0; slot <= 320; ++slot) {
      gnb.build_slot(slot, samples);
      ASSERT_EQ(mean_power(samples) > 0, slot % (2 * period) == 0) << period << "ms, slot " << slot;
    }
  }
}

}  // namespace
}  // namespace nrphy
