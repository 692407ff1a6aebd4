#include "phy/nr/pdsch/grant.hpp"
#include "phy/nr/pdsch/pdsch_receiver.hpp"
#include "phy/nr/pdsch/pdsch_transmitter.hpp"
#include "tests/support/blocks.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

constexpr Slot kDataSlot{Scs::k30kHz, 7};
constexpr int kGridRbs = 40;

/// The physical resource block of each virtual one, by the formulas of TS 38.211 7.3.1.6.
std::vector<int> plain_interleaver(int start, int size, int bundle_size) {
  std::vector<std::vector<int>> bundles;
  for (int rb = 0; rb < size; ++rb) {
    if (rb == 0 || (start + rb) % bundle_size == 0) bundles.emplace_back();
    bundles.back().push_back(rb);
  }
  std::vector<int> physical;
  for (std::size_t j = 0; j < bundles.size(); ++j) {
    const std::vector<int>& bundle = bundles[j + 1 == bundles.size() ? j : j % 2 * (bundles.size() / 2) + j / 2];
    physical.insert(physical.end(), bundle.begin(), bundle.end());
  }
  return physical;
}

Sample plain_symbol(const std::string& bits) {
  const auto axis = [&](std::size_t first) {
    double value = 0;
    for (std::size_t i = bits.size() - 2 + first, step = 1; i < bits.size(); i -= 2, step *= 2)
      value = (bits[i] == '1' ? -1 : 1) * (static_cast<double>(step) - value);
    return static_cast<float>(value / std::sqrt(2 * ((1 << bits.size()) - 1) / 3.0));
  };
  return {axis(0), axis(1)};
}

/// TS 38.211 7.3.1 and 7.4.1.1, an element at a time.
ResourceGrid plain_grid(const Pdsch& pdsch, const Bytes& block) {
  std::string bits = unpacked(encoded(pdsch.format, block, pdsch.sent_bits()), pdsch.sent_bits());
  const std::string scrambling = plain::gold(pdsch.rnti * 32768 + pdsch.scrambling_id, bits.size());
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = bits[i] == scrambling[i] ? '0' : '1';
  const Extent part = pdsch.bandwidth_part;
  const std::vector<int> physical = plain_interleaver(part.first - pdsch.dmrs.origin, part.count,
                                                      pdsch.interleaver_bundle > 0 ? pdsch.interleaver_bundle : 9999);
  ResourceGrid grid(kSymbolsPerSlot, kGridRbs * kSubcarriersPerRb);
  std::size_t next = 0;
  for (int l = pdsch.symbols.first; l < pdsch.symbols.end(); ++l) {
    const std::int64_t id = pdsch.dmrs.id;
    const std::string pilots =
        plain::gold(((1 << 17) * (14 * 7 + l + 1) * (2 * id + 1) + 2 * id + pdsch.dmrs.scid) % (1LL << 31), 1000);
    for (int i = 12 * pdsch.virtual_rbs.first; i < 12 * pdsch.virtual_rbs.end(); ++i) {
      const int k = 12 * (part.first + physical[i / 12]) + i % 12;
      if (has_symbol(pdsch.reserved.symbols, l) && pdsch.reserved.rbs.holds(k / 12)) continue;
      if (has_symbol(pdsch.dmrs.symbols, l) && k % 2 == 0) {
        grid.write(l)[k] =
            plain_symbol(pilots.substr(k - 12 * pdsch.dmrs.origin, 2)) * std::sqrt(1.0F * pdsch.dmrs.cdm_groups);
      } else if (!has_symbol(pdsch.dmrs.symbols, l) || pdsch.dmrs.cdm_groups == 1) {
        grid.write(l)[k] = plain_symbol(bits.substr(next, pdsch.format.modulation_bits));
        next += pdsch.format.modulation_bits;
      }
    }
  }
  EXPECT_EQ(next, bits.size());
  return grid;
}

class PdschTest : public testing::Test {
 protected:
  int below(int limit) { return static_cast<int>(random_() % limit); }

  Extent part_of(int size, int least) {
    const int count = least + below(size - least + 1);
    return {below(size - count + 1), count};
  }

  Pdsch random_pdsch() {
    for (;;) {
      const GrantContext context{.bandwidth_part = part_of(kGridRbs, 5),
                                 .time_allocations = default_time_allocations(3),
                                 .type_a_position = 3,
                                 .additional_positions = below(4),
                                 .mcs_table = McsTable::k256Qam,
                                 .scrambling_id = below(1024),
                                 .dmrs_id = below(65536),
                                 .dmrs_origin = -below(9)};
      const int width = context.bandwidth_part.count;
      const Dci10 dci{.riv = riv_of(part_of(width, 3), width), .time_allocation = below(16), .mcs = below(23)};
      Pdsch pdsch = granted_pdsch(dci, below(65536), RntiKind::kCell, context).value();
      pdsch.interleaver_bundle = 2 * below(3);
      pdsch.dmrs.scid = below(2);
      pdsch.dmrs.cdm_groups -= pdsch.dmrs.cdm_groups == 2 ? below(2) : 0;
      if (below(2) == 0) pdsch.reserved = {mask_of({below(2) == 0 ? 2 : 8, 4}), {below(20), 21}};
      if (pdsch.problem(kGridRbs) == nullptr && 8.0 * pdsch.format.bytes + 24 < 0.85 * pdsch.sent_bits()) return pdsch;
    }
  }

  Bytes send(const Pdsch& pdsch) {
    Bytes block = random_bytes(pdsch.format.bytes, random_);
    grid_.clear();
    transmitter_.write(pdsch, block, kDataSlot, grid_);
    return block;
  }

  template <typename Channel>
  PdschResult receive(const Pdsch& pdsch, double snr_db, Channel channel, bool phase_jumps = false) {
    for (int l = 0; l < kSymbolsPerSlot; ++l) {
      for (int k = 0; k < grid_.subcarriers(); ++k) grid_.write(l)[k] *= channel(l, k);
    }
    add_noise(grid_, snr_db, random_());
    soft_.clear();
    return receiver_.receive(pdsch, grid_, kDataSlot, soft_, phase_jumps);
  }

  static Pdsch whole_slot(int mcs) {
    const GrantContext context{.bandwidth_part = {0, kGridRbs}, .time_allocations = default_time_allocations(2)};
    return granted_pdsch({.riv = riv_of({0, kGridRbs}, kGridRbs), .mcs = mcs}, 1, RntiKind::kCell, context).value();
  }

  std::mt19937 random_{1};
  ResourceGrid grid_{kSymbolsPerSlot, kGridRbs* kSubcarriersPerRb};
  PdschTransmitter transmitter_{kGridRbs};
  PdschReceiver receiver_{kGridRbs};
  SoftBuffer soft_{largest_block_bytes(kGridRbs)};
};

TEST_F(PdschTest, ElementsAreThoseOfTheStandardsFormulas) {
  for (int trial = 0; trial < 60; ++trial) {
    const Pdsch pdsch = random_pdsch();
    const ResourceGrid expected = plain_grid(pdsch, send(pdsch));
    for (int l = 0; l < kSymbolsPerSlot; ++l) {
      ASSERT_TRUE(std::ranges::equal(grid_.read(l), expected.read(l),
                                     [](Sample a, Sample b) { return std::abs(a - b) < 1e-5; }))
          << "trial " << trial << ", symbol " << l;
    }
  }
}

TEST_F(PdschTest, AnyAllocationComesBackThroughAnEchoAndATimingError) {
  for (int trial = 0; trial < 150; ++trial) {
    const Pdsch pdsch = random_pdsch();
    const Bytes block = send(pdsch);
    const PdschResult result =
        receive(pdsch, 40, [](int, int k) { return phasor(0.01 * k) + 0.3F * phasor(0.2 + 0.004 * k); });
    ASSERT_EQ(copy_of(result.block), block) << trial;
  }
}

TEST_F(PdschTest, FollowsAFrequencyErrorAndAChannelThatChangesWithinTheSlot) {
  const Pdsch pdsch = whole_slot(22);
  const Bytes block = send(pdsch);
  const auto channel = [](int l, int k) { return phasor(0.05 * l) * (1.0F + 0.5F * phasor(0.006 * k + 0.012 * l)); };
  EXPECT_EQ(copy_of(receive(pdsch, 25, channel).block), block);
}

TEST_F(PdschTest, BridgesAPhaseJumpInMidSlotOnlyWhenToldOfIt) {
  const Pdsch pdsch = whole_slot(22);
  for (const bool is_told : {false, true}) {
    const Bytes block = send(pdsch);
    const auto channel = [](int l, int) { return phasor(0.02 * l + (l >= 7 ? 0.4 : 0)); };
    EXPECT_EQ(copy_of(receive(pdsch, 25, channel, is_told).block) == block, is_told);
  }
}

TEST_F(PdschTest, MeasuresTheSnr) {
  for (const double snr_db : {-3, 10, 30}) {
    send(whole_slot(0));
    EXPECT_NEAR(receive(whole_slot(0), snr_db, [](int, int) { return 1.0F; }).snr_db(), snr_db, 0.5);
  }
}

TEST_F(PdschTest, SilenceAndNoiseGiveNoBlock) {
  for (const double snr_db : {1000, 0}) {
    grid_.clear();
    EXPECT_TRUE(receive(whole_slot(3), snr_db, [](int, int) { return 1.0F; }).block.empty());
  }
}

TEST(Mcs, EveryBlockSizeDividesIntoEqualCodeBlocks) {
  for (int index = 0; index < 3 * 28; ++index) {
    const Mcs mcs = mcs_of(static_cast<McsTable>(1 + index % 3), index / 3);
    for (int rbs = 1; rbs <= kMaxResourceBlocks; ++rbs) {
      for (const int elements : {18, 108, 156}) {
        const int bytes = transport_block_bytes(elements, rbs, mcs);
        ASSERT_TRUE(Segmentation({bytes, base_graph_for(bytes, mcs.rate)}).divides_evenly());
        ASSERT_LE(bytes, largest_block_bytes(rbs));
      }
    }
  }
  // The peak of one layer in 100 MHz, as in the data-rate tables that follow from TS 38.306 4.1.2.
  EXPECT_EQ(8 * largest_block_bytes(273), 319'784);
}

TEST(Grant, DmrsPositionsFollowTheDuration) {
  const auto symbols = [](MappingType type, Extent extent, int additional) {
    std::vector<int> all;
    for (int l = 0; l < kSymbolsPerSlot; ++l) {
      if (has_symbol(dmrs_symbols({type, extent}, 2, additional), l)) all.push_back(l);
    }
    return all;
  };
  using testing::ElementsAre;
  EXPECT_THAT(symbols(MappingType::kA, {2, 12}, 0), ElementsAre(2));
  EXPECT_THAT(symbols(MappingType::kA, {1, 13}, 1), ElementsAre(2, 11));
  EXPECT_THAT(symbols(MappingType::kA, {2, 12}, 3), ElementsAre(2, 5, 8, 11));
  EXPECT_THAT(symbols(MappingType::kA, {2, 10}, 2), ElementsAre(2, 6, 9));
  EXPECT_THAT(symbols(MappingType::kA, {2, 7}, 2), ElementsAre(2, 7));
  EXPECT_THAT(symbols(MappingType::kA, {2, 5}, 2), ElementsAre(2));
  EXPECT_THAT(symbols(MappingType::kB, {5, 7}, 2), ElementsAre(5, 9));
  EXPECT_THAT(symbols(MappingType::kB, {9, 4}, 2), ElementsAre(9));
}

TEST(Grant, ScalingShrinksTheBlockAndAShortMessageHasNone) {
  const GrantContext context{.bandwidth_part = {0, 48}, .time_allocations = default_time_allocations(2)};
  Dci10 dci{.riv = riv_of({0, 16}, 48), .mcs = 2, .short_message_indicator = 1, .tb_scaling = 1};
  EXPECT_EQ(granted_pdsch(dci, kPagingRnti, RntiKind::kPaging, context).value().format.bytes, 320 / 8);
  dci.short_message_indicator = 2;
  EXPECT_FALSE(granted_pdsch(dci, kPagingRnti, RntiKind::kPaging, context));
}

}  // namespace
}  // namespace nrphy
