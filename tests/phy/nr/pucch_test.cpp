#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/pucch/pucch_receiver.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

constexpr int kUplinkRbs = 40;
constexpr Slot kUplinkSlot{Scs::k30kHz, 13};
constexpr SegmentRules kWholeCodes{.profile = SegmentRules::Profile::kPowerOfTwo};

UciBits random_uci(int bits, std::mt19937& random) {
  UciBits payload{};
  std::ranges::copy(packed(random_bits(bits, random)), payload.begin());
  return payload;
}

ResourceGrid grid_of(const Pucch& pucch, ConstBitSpan payload, const SegmentRules& coding = {}) {
  ResourceGrid grid(kSymbolsPerSlot, kSubcarriersPerRb * kUplinkRbs);
  PucchTransmitter(coding).write(pucch, payload, kUplinkSlot, grid);
  return grid;
}

void disturb(ResourceGrid& grid, double snr_db, double delay_us, double turns_per_symbol, std::uint64_t seed) {
  for (int l = 0; l < kSymbolsPerSlot; ++l) {
    shift_frequency(grid.read(l), {-0.03 * delay_us, 0.3 + turns_per_symbol * l}, grid.write(l));
    WhiteNoise{db_to_power(-snr_db), seed}.add(l * grid.subcarriers(), grid.write(l));
  }
}

std::complex<double> plain_qpsk(const std::string& bits, std::size_t i) {
  return std::complex<double>(bits[2 * i] == '0' ? 1 : -1, bits[2 * i + 1] == '0' ? 1 : -1) / std::sqrt(2.0);
}

std::string plain_scrambled(const Pucch& pucch, const UciBits& payload, const SegmentRules& coding) {
  std::vector<Word> coded(words_for(pucch.coded_bits()));
  SegmentedCodec().encode(pucch.plan(coding), payload, coded);
  std::string bits = plain::gold(pucch.rnti * 32768U + pucch.scrambling_id, pucch.coded_bits());
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = static_cast<char>(bits[i] ^ bit_at(coded, i));
  return bits;
}

TEST(Pucch, Format2IsTheStandardsFormula) {
  const Pucch pucch{2, 40, 0x4601, 77, 900, -3, {12, 2}, {5, 4}, 30};
  std::mt19937 random(1);
  const UciBits payload = random_uci(40, random);
  const ResourceGrid grid = grid_of(pucch, payload);
  const std::string data = plain_scrambled(pucch, payload, {});
  std::size_t next = 0;
  for (const auto& [l, rb] : {std::pair(12, 5), {13, 30}}) {
    const std::string pilots = plain::gold(((1LL << 17) * (14 * 13 + l + 1) * 1801 + 1800) % (1LL << 31), 400);
    for (int k = 12 * rb; k < 12 * (rb + 4); ++k) {
      const std::complex<double> expected = k % 3 == 1 ? plain_qpsk(pilots, (k + 36) / 3) : plain_qpsk(data, next++);
      ASSERT_LT(std::abs(std::complex<double>(grid.read(l)[k]) - expected), 1e-6);
    }
  }
}

TEST(Pucch, Format3IsTheStandardsFormula) {
  const Pucch pucch{.format = 3,
                    .payload_bits = 100,
                    .rnti = 9,
                    .scrambling_id = 1,
                    .dmrs_id = 100,
                    .symbols = {4, 10},
                    .rbs = {2, 6},
                    .is_pi2_bpsk = true,
                    .group_hopping = GroupHopping::kDisable};
  std::mt19937 random(2);
  const UciBits payload = random_uci(100, random);
  const ResourceGrid grid = grid_of(pucch, payload);
  const std::string data = plain_scrambled(pucch, payload, {});
  const double ideal_root = 71.0 * 11 / 31;
  const double root = std::floor(ideal_root + 0.5) +
                      (plain::gold(32 * 3 + 10, 27)[26] - '0') * std::pow(-1, std::floor(2 * ideal_root));
  for (int l = 4, next = 0; l < 14; ++l) {
    std::string shift = plain::gold(100, 8 * 14 * 14).substr(8 * (14 * 13 + l), 8);
    std::ranges::reverse(shift);
    const bool is_dmrs = l == 6 || l == 11;
    for (int k = 0; k < 72; ++k) {
      std::complex<double> expected;
      for (int m = 0; m < 72 && !is_dmrs; ++m)
        expected += (data[next + m] == '0' ? 1.0 : -1.0) *
                    std::polar(1 / std::sqrt(72.0), kTwoPi * (m % 2 / 4.0 + 0.125 - m * k / 72.0));
      if (is_dmrs)
        expected =
            std::polar(1.0, kTwoPi * (std::stoi(shift, nullptr, 2) * k / 12.0 - root * (k % 71) * (k % 71 + 1) / 142));
      ASSERT_LT(std::abs(std::complex<double>(grid.read(l)[24 + k]) - expected), 1e-4) << l;
    }
    next += is_dmrs ? 0 : 72;
  }
}

RC_GTEST_PROP(Pucch, AnyComesBackWithItsDelayAndSnr, (unsigned seed)) {
  std::mt19937 random(seed);
  const auto up_to = [&](int most) { return static_cast<int>(random() % (most + 1)); };
  const bool is_long = up_to(1) == 1;
  Pucch pucch{is_long ? 3 : 2,
              0,
              static_cast<Rnti>(random()),
              up_to(1023),
              up_to(1023),
              -up_to(9),
              {0, is_long ? 4 + up_to(10) : 1 + up_to(1)},
              {up_to(20), kFormat3Rbs[1 + up_to(10)]},
              std::nullopt,
              is_long && up_to(1) == 1,
              is_long && up_to(1) == 1,
              static_cast<GroupHopping>(is_long ? up_to(2) : 0)};
  pucch.symbols.first = up_to(kSymbolsPerSlot - pucch.symbols.count);
  if (pucch.symbols.count > 1 && up_to(1) == 1) pucch.second_hop = up_to(20);
  pucch.payload_bits = 3 + up_to(std::min(pucch.coded_bits() >> (1 + up_to(6)), 1700) * 3 / 4);
  static std::array receivers = {PucchReceiver(kUplinkRbs),
                                 PucchReceiver(kUplinkRbs, {.profile = SegmentRules::Profile::kExtended})};
  const SegmentRules coding{.profile = static_cast<SegmentRules::Profile>(pucch.coded_bits() > 100 ? up_to(1) : 0)};
  RC_ASSERT(pucch.problem(kUplinkRbs, coding) == nullptr);

  const UciBits payload = random_uci(pucch.payload_bits, random);
  ResourceGrid grid = grid_of(pucch, payload, coding);
  const double delay_us = 0.1 * up_to(40) - 2;
  disturb(grid, 15, delay_us, 0.001 * up_to(10), seed);
  const UciResult result = receivers[static_cast<int>(coding.profile)].receive(pucch, grid, kUplinkSlot);
  RC_ASSERT((result.status == UciStatus::kDecoded && result.payload == payload));
  RC_ASSERT(std::abs(1e6 * result.delay_seconds - delay_us) < 0.15);
  RC_ASSERT(std::abs(result.snr_db - 15) < (pucch.data_elements() < 100 ? 4 : 2));
}

TEST(Pucch, NoiseIsSilenceAndAJammedPayloadIsAFailure) {
  PucchReceiver receiver(kUplinkRbs);
  for (const Pucch& pucch : {Pucch{.payload_bits = 4, .symbols = {0, 1}, .rbs = {0, 1}},
                             Pucch{.payload_bits = 11, .symbols = {0, 2}, .rbs = {0, 8}, .second_hop = 9},
                             Pucch{.format = 3, .payload_bits = 12, .symbols = {0, 14}, .rbs = {0, 1}}}) {
    ResourceGrid grid(kSymbolsPerSlot, kSubcarriersPerRb * 17);
    EXPECT_EQ(receiver.receive(pucch, grid, kUplinkSlot).status, UciStatus::kSilent);
    int alarms = 0;
    for (int trial = 0; trial < 1000; ++trial) {
      grid.clear();
      disturb(grid, 0, 0, 0, trial);
      alarms += receiver.receive(pucch, grid, kUplinkSlot).status != UciStatus::kSilent ? 1 : 0;
    }
    EXPECT_LE(alarms, 5);
  }
  const Pucch pucch{.format = 3, .payload_bits = 40, .symbols = {0, 14}, .rbs = {0, 4}};
  ResourceGrid pilots_alone = grid_of(pucch, {});
  disturb(pilots_alone, 5, 0, 0, 1);
  EXPECT_EQ(receiver.receive(pucch, pilots_alone, kUplinkSlot).status, UciStatus::kFailed);
}

TEST(Pucch, EachPowerOfTwoSizeComesBackWithoutRateMatching) {
  std::mt19937 random(3);
  PucchReceiver receiver(kUplinkRbs, kWholeCodes);
  for (const auto& [rbs, symbols, coded_bits, bits] : {std::tuple(2, 1, 32, 11),
                                                       {1, 2, 32, 12},
                                                       {8, 2, 256, 4},
                                                       {4, 8, 512, 40},
                                                       {8, 8, 1024, 300},
                                                       {16, 8, 2048, 700},
                                                       {32, 8, 4096, 1706}}) {
    const Pucch pucch{.payload_bits = bits, .symbols = {3, symbols}, .rbs = {1, rbs}};
    ASSERT_STREQ(pucch.problem(kUplinkRbs, kWholeCodes), nullptr);
    EXPECT_EQ(pucch.coded_bits(), coded_bits);
    for (const PolarParameters& leaf : pucch.plan(kWholeCodes).leaves)
      EXPECT_FALSE(PolarCode(polar_design(leaf)).is_rate_matched());
    const UciBits payload = random_uci(bits, random);
    ResourceGrid grid = grid_of(pucch, payload, kWholeCodes);
    disturb(grid, 12, 0.5, 0.01, 1);
    EXPECT_EQ(receiver.receive(pucch, grid, kUplinkSlot).payload, payload);
  }
  EXPECT_THAT((Pucch{.payload_bits = 4, .symbols = {0, 2}, .rbs = {0, 3}}.problem(kUplinkRbs, kWholeCodes)),
              HasSubstr("power of two"));
  EXPECT_THAT((Pucch{.payload_bits = 4, .symbols = {0, 8}, .rbs = {0, 4}}.problem(kUplinkRbs, {})),
              HasSubstr("1 or 2 symbols"));
  EXPECT_THAT((Pucch{.payload_bits = 4, .symbols = {0, 8}, .rbs = {0, 32}}.problem(24, kWholeCodes)),
              HasSubstr("outside the carrier"));
}

}  // namespace
}  // namespace nrphy
