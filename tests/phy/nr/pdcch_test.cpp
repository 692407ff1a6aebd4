#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/pdcch/pdcch_receiver.hpp"
#include "phy/nr/pdcch/pdcch_transmitter.hpp"
#include "phy/nr/pdcch/search_space.hpp"
#include "tests/support/blocks.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

constexpr Slot kSlot{Scs::k30kHz, 13};
constexpr int kRbs = 106;

DciPayload payload_of(const std::string& bits) {
  DciPayload payload{static_cast<int>(bits.size())};
  std::ranges::copy(packed(bits), payload.bits.begin());
  return payload;
}

class BlindSearchTest : public testing::Test {
 protected:
  Pdcch send(PdcchCandidate candidate, Rnti rnti = 0x1234, int size = 39) {
    const Pdcch pdcch{coreset_, 0, candidate, {77}, rnti, payload_of(random_bits(size, random_))};
    EXPECT_EQ(pdcch.problem(kRbs), nullptr);
    PdcchTransmitter().write(pdcch, kSlot, grid_);
    return pdcch;
  }

  /// On every aligned candidate.
  std::span<const FoundDci> search(double snr_db, int size = 39) {
    add_noise(grid_, snr_db, random_());
    std::vector<PdcchCandidate> candidates;
    for (const int level : kAggregationLevels) {
      for (int cce = 0; cce + level <= coreset_.cces(); cce += level) candidates.push_back({level, cce});
    }
    receiver_.start_slot();
    receiver_.load(grid_, coreset_, 0, kSlot);
    receiver_.search({candidates, {77}, std::array{size}, std::array<Rnti, 2>{0x1234, 0x4321}});
    grid_.clear();
    return receiver_.found();
  }

  void expect_only(const Pdcch& sent, double snr_db) {
    const std::span<const FoundDci> found = search(snr_db, sent.payload.size);
    ASSERT_EQ(found.size(), 1U) << "level " << sent.candidate.level << " at " << snr_db << " dB";
    EXPECT_EQ(std::tie(found[0].candidate, found[0].rnti, found[0].payload),
              std::tie(sent.candidate, sent.rnti, sent.payload));
  }

  std::mt19937 random_{1};
  Coreset coreset_ = make_coreset0({77}, 3, 48, 2);
  ResourceGrid grid_{kMaxCoresetSymbols, kRbs* kSubcarriersPerRb};
  PdcchReceiver receiver_;
};

TEST_F(BlindSearchTest, FindsADciOnceInAnyCoresetAndAtAnyLevel) {
  for (int trial = 0; trial < 150;) {
    const int symbols = 1 + static_cast<int>(random_() % 3);
    coreset_ = {.groups = random_() & 0x1ffff,
                .symbols = symbols,
                .bundle_size = std::array{6, 6, std::max(symbols, 2)}[random_() % 3],
                .interleaver_size = std::array{0, 2, 3, 6}[random_() % 4],
                .shift = static_cast<int>(random_() % 275),
                .dmrs_id = 4000,
                .dmrs_origin = -5,
                .wideband = random_() % 2 == 0};
    const int level = kAggregationLevels[trial % 5];
    if (coreset_.problem(kRbs) != nullptr || coreset_.cces() < level) continue;
    const int cce = static_cast<int>(random_() % (coreset_.cces() / level)) * level;
    const int size = 12 + static_cast<int>(random_() % (level == 1 ? 50 : 129));
    expect_only(send({level, cce}, 0x4321, size), trial++ % 2 == 0 ? 60 : 12);
  }
}

// Rounding can make the measured noise negative.
TEST_F(BlindSearchTest, FindsADciWithoutNoiseAtAnyGain) {
  for (int trial = 0; trial < 200; ++trial) {
    const Pdcch pdcch = send({kAggregationLevels[trial % 5], 0});
    const Sample gain = phasor(0.013 * trial) * std::pow(1.07F, static_cast<float>(trial - 100));
    for (int symbol = 0; symbol < coreset_.symbols; ++symbol) {
      for (Sample& element : grid_.write(symbol)) element *= gain;
    }
    expect_only(pdcch, 1000);
  }
}

TEST(Pilots, ABelievableShareIsFromZeroToOne) {
  EXPECT_EQ(believable_share(4, 1), 0.75F);
  EXPECT_EQ(believable_share(1, 4), 0);
  EXPECT_EQ(believable_share(1e-12F, -1e-6F), 1);
  EXPECT_EQ(believable_share(-1e-12F, -1e-6F), 0);
}

// In one symbol without interleaving, level 8 is bit for bit the first half of level 16.
TEST_F(BlindSearchTest, TellsLevelEightFromLevelSixteen) {
  coreset_ = {.groups = 0xffff, .dmrs_id = 1};
  for (const double snr_db : {60, 10, 0, -3}) {
    expect_only(send({16, 0}), snr_db);
    expect_only(send({8, 0}), snr_db);
    const Pdcch ours = send({8, 0});
    send({8, 8}, 0x7777);
    expect_only(ours, snr_db);
  }
}

TEST_F(BlindSearchTest, FindsSeveralDcisSideBySide) {
  send({2, 0});
  send({2, 2}, 0x4321);
  send({4, 4});
  send({8, 8}, 0x9999);
  EXPECT_EQ(search(5).size(), 3U);
}

TEST_F(BlindSearchTest, FindsNothingInNoiseOrInOtherUesDcis) {
  for (int trial = 0; trial < 200; ++trial) {
    for (int cce = 0; cce < 16 && trial % 2 == 0; cce += 2) send({2, cce}, 0x1235 + cce);
    ASSERT_TRUE(search(trial % 30 - 10).empty());
  }
  EXPECT_TRUE(search(1000).empty());
}

TEST_F(BlindSearchTest, SurvivesAPrecoderForEachBundleAndATimingError) {
  const Pdcch pdcch = send({8, 0});
  for (int symbol = 0; symbol < 2; ++symbol) {
    shift_frequency(grid_.read(symbol), {0.03}, grid_.write(symbol));
    for (int k = 0; k < grid_.subcarriers(); ++k) grid_.write(symbol)[k] *= phasor(0.37 * std::floor(k / 36.0));
  }
  expect_only(pdcch, 3);
}

TEST_F(BlindSearchTest, DecodesWithHalfOfTheCandidateFilteredOut) {
  const Pdcch pdcch = send({4, 0});
  for (int symbol = 0; symbol < 2; ++symbol) std::fill_n(grid_.write(symbol).begin(), 27 * kSubcarriersPerRb, Sample{});
  expect_only(pdcch, 15);
}

TEST(Coreset, NamesWhatIsWrong) {
  EXPECT_THAT(Coreset{}.problem(51), HasSubstr("no resource blocks"));
  EXPECT_THAT((Coreset{.first_rb = 4, .groups = 0xff}.problem(51)), HasSubstr("outside the carrier"));
  EXPECT_THAT((Coreset{.groups = 1, .symbols = 4}.problem(51)), HasSubstr("1 to 3 symbols"));
  EXPECT_THAT((Coreset{.groups = 3, .symbols = 3, .bundle_size = 2, .interleaver_size = 2}.problem(51)),
              HasSubstr("bundle"));
  EXPECT_THAT((Coreset{.groups = 7, .interleaver_size = 2}.problem(51)), HasSubstr("do not divide"));
  EXPECT_THAT(Coreset{.groups = 7}.problem({4, 0}), HasSubstr("outside the CORESET"));
}

TEST(Dci10, FieldsLieWhereTheStandardPutsThem) {
  const Dci10 all{.riv = 0b10000000001, .time_allocation = 9, .interleaved = 1, .mcs = 17};
  const std::string common =
      "10000000001"
      "1001"
      "1"
      "10001";
  Dci10 cell = all;
  std::tie(cell.new_data, cell.redundancy_version, cell.harq_process, cell.assignment_index) = std::tuple(1, 2, 3, 1);
  std::tie(cell.power_command, cell.pucch_resource, cell.feedback_timing) = std::tuple(2, 5, 6);
  Dci10 system = all;
  std::tie(system.redundancy_version, system.other_system_information) = std::tuple(2, 1);
  Dci10 random_access = all;
  random_access.tb_scaling = 1;
  Dci10 paging = random_access;
  std::tie(paging.short_message_indicator, paging.short_message) = std::tuple(3, 0x80);
  for (const auto& [dci, kind, bits] :
       {std::tuple(cell, RntiKind::kCell,
                   "1" + common +
                       "1"
                       "10"
                       "0011"
                       "01"
                       "10"
                       "101"
                       "110"),
        std::tuple(system, RntiKind::kSystemInformation,
                   common +
                       "10"
                       "1" +
                       std::string(15, '0')),
        std::tuple(random_access, RntiKind::kRandomAccess, common + "01" + std::string(16, '0')),
        std::tuple(paging, RntiKind::kPaging,
                   "11"
                   "10000000" +
                       common + "01" + std::string(6, '0'))}) {
    EXPECT_EQ(to_string(pack_dci10(dci, kind, 48)), bits);
    EXPECT_EQ(unpack_dci10(payload_of(bits), kind, 48), dci);
  }
  EXPECT_FALSE(unpack_dci10(payload_of(std::string(39, '0')), RntiKind::kCell, 48)) << "an uplink grant";
}

TEST(Dci10, EveryAllocationHasItsOwnIndicator) {
  for (const int size : {1, 2, 14, 24, 51, 273}) {
    for (int riv = 0; riv < size * (size + 1) / 2; ++riv) {
      const Extent extent = extent_of(riv, size).value();
      ASSERT_TRUE((Extent{0, size}.holds(extent)) && riv_of(extent, size) == riv);
    }
    EXPECT_FALSE(extent_of(size * (size + 1) / 2, size));
  }
}

TEST(SearchSpace, TheHashMovesOnWithEachSlot) {
  // Y is 39829^(n + 1) * 0x4601 mod 65537, which is 12042 in slot 0 and 21052 in slot 1.
  const SearchSpace space{
      .coreset = {.groups = 0x1ffff}, .coreset_id = 1, .ue_specific = true, .candidate_counts = {1}};
  EXPECT_EQ(space.candidates({Scs::k15kHz, 0}, 0x4601)[0].cce, 12042 % 17);
  EXPECT_EQ(space.candidates({Scs::k15kHz, 11}, 0x4601)[0].cce, 21052 % 17);
}

TEST(SearchSpace, Type0OccasionsFollowTable13_11) {
  const Coreset coreset = make_coreset0({1}, 0, 48, 2);
  // Index, SSB, and at 30 kHz the first slot and symbol: 2 O + floor(i M).
  for (const auto& [index, ssb, slot, symbol] :
       {std::array{0, 3, 3, 0}, {1, 3, 1, 2}, {3, 2, 5, 0}, {6, 7, 21, 0}, {9, 7, 24, 0}, {13, 1, 5, 2}}) {
    const SearchSpace space = type0_search_space(coreset, Scs::k30kHz, index, ssb);
    EXPECT_EQ(space.first_symbols, 1 << symbol);
    for (int n = 0; n < 80; ++n) EXPECT_EQ(space.is_monitored({Scs::k30kHz, n}), n % 40 == slot || n % 40 == slot + 1);
  }
  EXPECT_EQ(type0_search_space(coreset, Scs::k15kHz, 0, 0).candidates(kSlot, kSiRnti).size(), 7U);
}

}  // namespace
}  // namespace nrphy
