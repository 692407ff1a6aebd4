#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "phy/coding/reed_muller.hpp"
#include "phy/coding/segmented_codec.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using Rules = SegmentRules;
using Family = Rules::Family;
constexpr auto kExtended = Rules::Profile::kExtended;
constexpr Rules kWorked{.profile = kExtended, .family = Family::kParityCheck};

std::string leaves_of(const Rules& rules, Ratio size) {
  const SegmentPlan plan(rules, size);
  return plan.problem != nullptr ? plan.problem : describe(plan);
}

SegmentedCodec& shared_codec() {
  static SegmentedCodec codec;
  return codec;
}

std::string encoded(const SegmentPlan& plan, const std::string& payload) {
  std::vector<Word> coded(words_for(plan.size.coded_bits));
  shared_codec().encode(plan, packed(payload), coded);
  return unpacked(coded, plan.size.coded_bits);
}

std::vector<Llr> soft_bits(const std::string& coded, double deviation, std::mt19937& random) {
  std::normal_distribution<double> noise;
  std::vector<Llr> llrs;
  for (const char bit : coded)
    llrs.push_back(static_cast<Llr>(std::clamp((bit == '0' ? 10 : -10) + deviation * noise(random), -127.0, 127.0)));
  return llrs;
}

std::string decoded(const SegmentPlan& plan, std::span<const Llr> llrs) {
  std::vector<Word> payload(words_for(plan.size.bits));
  return shared_codec().decode(plan, llrs, payload) ? unpacked(payload, plan.size.bits) : "failed";
}

TEST(SegmentPlan, ReproducesTheWorkedExamples) {
  const Rules limited{.profile = kExtended, .length = Rules::Length::kRateLimit};
  EXPECT_THAT(leaves_of(limited, {40, 288}), HasSubstr("N = 256"));
  EXPECT_THAT(leaves_of(limited, {80, 288}), HasSubstr("N = 512"));
  EXPECT_THAT(leaves_of(kWorked, {30, 180}), HasSubstr("N = 256"));
  EXPECT_THAT(leaves_of(kWorked, {30, 1800}), HasSubstr("N = 1024"));
  EXPECT_EQ(leaves_of(kWorked, {401, 2406}),
            "209 bits in 1203 (N = 1024, repeated), 208 bits in 1203 (N = 1024, repeated)");
  EXPECT_EQ(leaves_of(kWorked, {800, 2400}),
            "408 bits in 1200 (N = 1024, repeated), 408 bits in 1200 (N = 1024, repeated)");
  EXPECT_EQ(leaves_of(kWorked, {400, 2400}),
            "208 bits in 1200 (N = 1024, repeated), 208 bits in 1200 (N = 1024, repeated)");
  EXPECT_EQ(leaves_of(kWorked, {200, 2400}), "216 bits in 2400 (N = 1024, repeated)");
  Rules forced = kWorked;
  EXPECT_EQ(leaves_of(forced, {200, 800}), "216 bits in 800 (N = 1024, punctured)");
  forced.matching = RateMatching::kShorten;
  EXPECT_EQ(leaves_of(forced, {200, 800}), "216 bits in 800 (N = 1024, shortened)");
  forced.split = Rules::Split::kAlways;
  const SegmentPlan four(forced, {800, 2400});
  ASSERT_EQ(four.leaves.size(), 4);
  for (const PolarParameters& leaf : four.leaves)
    EXPECT_EQ(std::tuple(leaf.message_bits, leaf.coded_bits, leaf.length), std::tuple(204, 600, 1024));
}

TEST(SegmentPlan, EachRepetitionBudgetEndsWhereItsFormulaSays) {
  // 128 bits in 256 is a rate of a half.
  for (const auto& [rule, most] : {std::pair(Rules::Length::kBudget, 384),
                                   {Rules::Length::kLinearBudget, 320},
                                   {Rules::Length::kSquareBudget, 288}}) {
    const Rules rules{.profile = kExtended, .length = rule, .length_limit = 0.5};
    EXPECT_THAT(leaves_of(rules, {128, most}), HasSubstr("N = 256"));
    EXPECT_THAT(leaves_of(rules, {128, most + 1}), HasSubstr("N = 512"));
  }
}

TEST(SegmentPlan, CutsOneAboveEachOfTheSixtyThresholds) {
  constexpr Ratio kRates[] = {{1, 12}, {1, 6}, {1, 4}, {1, 3}, {2, 5}};
  using Row = std::array<int, 5>;
  const std::tuple<Family, int, Row, Row, Row> tables[] = {
      {Family::kParityCheck,
       1024,
       {360, 360, 380, 460, 510},
       {344, 344, 364, 444, 494},
       {4128, 2064, 1456, 1332, 1235}},
      {Family::kParityCheck, 512, {210, 220, 220, 235, 270}, {194, 204, 204, 219, 254}, {2328, 1224, 816, 657, 635}},
      {Family::kSharedCrc, 1024, {320, 360, 430, 490, 530}, {301, 341, 411, 471, 511}, {3612, 2046, 1644, 1413, 1278}},
      {Family::kSharedCrc, 512, {180, 190, 220, 255, 275}, {161, 171, 201, 236, 256}, {1932, 1026, 804, 708, 640}}};
  for (const auto& [family, longest, messages, payloads, coded] : tables) {
    for (int i = 0; i < 5; ++i) {
      Rules rules{.profile = kExtended, .max_length = longest, .rate = kRates[i], .levels = 1, .family = family};
      for (const int above : {0, 1}) {
        const auto cuts = [&](Rules::Split split, Ratio size) {
          return rules.split = split, SegmentPlan(rules, size).leaves.size() - 1;
        };
        EXPECT_EQ(
            cuts(Rules::Split::kMessage, {messages[i] + above - static_cast<int>(rules.shared_crc()->length()), 3000}),
            above);
        EXPECT_EQ(cuts(Rules::Split::kPayload, {payloads[i] + above, 3000}), above);
        EXPECT_EQ(cuts(Rules::Split::kCoded, {100, coded[i] + above}), above);
        EXPECT_EQ(cuts(Rules::Split::kAlways, {400, longest + above}), above);
      }
    }
  }
}

TEST(SegmentPlan, InterpolatesBetweenRatesAndHasARuleAboveThem) {
  const Rules rules{.profile = kExtended};
  EXPECT_EQ(split_thresholds(rules, {5, 24}).message_bits, 395);
  EXPECT_EQ(split_thresholds(rules, {1, 100}).coded_bits, 3612);
  for (const auto& [size, leaves] : {std::pair<Ratio, int>{{749, 1100}, 1},
                                     {{750, 1100}, 2},
                                     {{600, 1278}, 1},
                                     {{600, 1279}, 2},
                                     {{181, 1086}, 1},
                                     {{3000, 18000}, 8}})
    EXPECT_EQ(SegmentPlan(rules, size).leaves.size(), leaves) << size.bits;
}

TEST(SegmentPlan, TheStandardSplitsAtItsCorners) {
  for (const auto& [size, leaves] : {std::pair<Ratio, int>{{359, 4000}, 1},
                                     {{360, 1087}, 1},
                                     {{1012, 1087}, 1},
                                     {{360, 1088}, 2},
                                     {{361, 1089}, 2},
                                     {{1013, 1087}, 2},
                                     {{1706, 16384}, 2}}) {
    const SegmentPlan plan({}, size);
    EXPECT_STREQ(plan.problem, nullptr);
    EXPECT_EQ(plan.leaves.size(), leaves) << size.bits;
  }
  std::mt19937 random(1);
  const std::string payload = random_bits(361, random);
  const std::string whole = encoded({{}, {361, 1089}}, payload);
  EXPECT_EQ(whole, encoded({{}, {181, 544}}, "0" + payload.substr(0, 180)) +
                       encoded({{}, {181, 544}}, payload.substr(180)) + "0");
}

TEST(SegmentPlan, WhatCannotBeIsRefusedWithItsCause) {
  const Rules whole{.profile = Rules::Profile::kPowerOfTwo};
  for (const auto& [rules, size, cause] : std::vector<std::tuple<Rules, Ratio, std::string>>{
           {{}, {1707, 16384}, "3 to 1706"},
           {{}, {2, 32}, "3 to 1706"},
           {{}, {1706, 16386}, "at most 8192"},
           {{}, {11, 11}, "apart"},
           {{}, {20, 30}, "fewer bits"},
           {whole, {40, 288}, "power of two"},
           {whole, {250, 256}, "fewer bits"},
           {{.profile = kExtended, .split = Rules::Split::kNever}, {1100, 4000}, "usable positions"},
           {{.profile = kExtended, .matching = RateMatching::kPuncture}, {500, 530}, "usable positions"},
           {{.profile = kExtended, .split = Rules::Split::kAlways, .pieces = 5}, {900, 9000}, "more than 16"},
           {{.profile = kExtended, .cuts = {{50, 100}, {50, 100}}}, {100, 200}, "do not add up"},
           {{.profile = kExtended, .family = Family::kPlain, .crc_bits = 11}, {100, 200}, "no shared CRC"}})
    EXPECT_THAT(leaves_of(rules, size), HasSubstr(cause));
}

TEST(SegmentedCodec, TheExtendedProfileIsThePlainFormulaWithQuasiUniformOrder) {
  // At its full length and without the sub-block interleaver, a leaf is u times the Kronecker power.
  const SegmentPlan plan({.profile = kExtended, .cuts = {{40, 128}, {30, 64}}, .matching = RateMatching::kQuasiUniform},
                         {51, 192});
  std::mt19937 random(2);
  const std::string payload = random_bits(51, random);
  std::string message = payload + plain::crc(payload, {19, 17, 13, 11, 9, 8, 6, 5, 4, 3, 0});
  std::string expected;
  for (const auto& [bits, length] : {std::pair(40, 128), {30, 64}}) {
    PolarIndices best = polar_reliability_order(length);
    std::sort(best.end() - bits, best.end());
    std::string u(length, '0');
    for (int i = 0; i < bits; ++i) u[best[length - bits + i]] = message[i];
    message.erase(0, bits);
    expected += plain::polar_transform(u);
  }
  EXPECT_EQ(encoded(plan, payload), expected);
}

TEST(SegmentedCodec, EveryVariantComesBackWithOddSizesAndFailsOnOneBadSegment) {
  std::mt19937 random(3);
  for (int each = 0; each < 6 * 4 * 5; ++each) {
    const int pieces = each / 24;
    Rules rules{.profile = kExtended,
                .length = static_cast<Rules::Length>(each % 5),
                .max_length = each % 7 < 3 ? 512 : 1024,
                .split = Rules::Split::kAlways,
                .pieces = std::max(pieces, 2),
                .levels = pieces == 1 ? 2 : 1,
                .family = static_cast<Family>(each % 6),
                .matching = static_cast<RateMatching>(each / 6 % 4),
                .list = each % 11 == 0 ? PolarList::kOne : PolarList::kEight,
                .tests_all = each % 13 == 0};
    const int crc_bits = rules.shared_crc() != nullptr ? static_cast<int>(rules.shared_crc()->length()) : 0;
    if (pieces == 0) rules.cuts = {{101, 1501}, {150, 201}, {100, 399}};
    if (pieces == 0 && rules.matching == RateMatching::kPuncture) rules.cuts = {{151, 1501}, {100, 201}, {100, 399}};
    const SegmentPlan plan(rules, {351 - crc_bits, 2101});
    ASSERT_STREQ(plan.problem, nullptr) << each;
    const std::string payload = random_bits(plan.size.bits, random);
    std::vector<Llr> llrs = soft_bits(encoded(plan, payload), 0, random);
    ASSERT_EQ(decoded(plan, llrs), payload) << each;
    if (!plan.is_checked()) continue;
    std::ranges::copy(soft_bits(random_bits(plan.leaves.back().coded_bits, random), 5, random),
                      llrs.end() - plan.leaves.back().coded_bits);
    EXPECT_EQ(decoded(plan, llrs), "failed") << each;
  }
}

RC_GTEST_PROP(SegmentedCodec, AnyPlanWithoutAProblemComesBack, (unsigned seed)) {
  std::mt19937 random(seed);
  const Rules rules{.profile = static_cast<Rules::Profile>(random() % 3),
                    .family = static_cast<Family>(random() % 6),
                    .matching = static_cast<RateMatching>(random() % 4)};
  const int bits = 1 + static_cast<int>(random() % (4 << random() % 10));
  const int coded_bits = bits + static_cast<int>(random() % (16 << random() % 10));
  const SegmentPlan plan(
      rules, {bits, rules.profile == Rules::Profile::kPowerOfTwo ? static_cast<int>(std::bit_ceil<unsigned>(coded_bits))
                                                                 : coded_bits});
  if (plan.problem != nullptr) return;
  const std::string payload = random_bits(bits, random);
  RC_ASSERT(decoded(plan, soft_bits(encoded(plan, payload), 0, random)) == payload);
}

TEST(SegmentedCodec, TheJointSearchEqualsBruteForceOverAllPairs) {
  std::mt19937 random(4);
  PolarDecoder decoder;
  int beyond_the_best = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const SegmentPlan plan({.profile = kExtended,
                            .cuts = {{36, 128}, {35, 128}},
                            .crc_bits = 11,
                            .candidates = 1 + trial % 64,
                            .tests_all = trial % 2 == 0},
                           {60, 256});
    const std::vector<Llr> llrs = soft_bits(encoded(plan, random_bits(60, random)), 12.5, random);
    std::array<std::vector<std::pair<int, std::string>>, 2> lists;
    for (const int leaf : {0, 1}) {
      const PolarCode code(polar_design(plan.leaves[leaf]));
      decoder.list(code, std::span(llrs).subspan(128 * leaf, 128));
      for (int i = 0; i < 8; ++i) {
        Bits<64> message;
        decoder.message(code, i, message);
        lists[leaf].emplace_back(decoder.metric(i), unpacked(message, code.message_bits()));
      }
    }
    std::vector<std::pair<int, std::string>> pairs;
    for (const auto& second : lists[1]) {
      for (const auto& first : lists[0]) pairs.emplace_back(first.first + second.first, first.second + second.second);
    }
    std::ranges::stable_sort(pairs, {}, &decltype(pairs)::value_type::first);
    pairs.resize(plan.candidates);
    const auto best = std::ranges::find_if(pairs, [](const auto& pair) {
      return plain::crc(pair.second.substr(0, 60), {11, 10, 9, 5, 0}) == pair.second.substr(60);
    });
    ASSERT_EQ(decoded(plan, llrs), best != pairs.end() ? best->second.substr(0, 60) : "failed");
    beyond_the_best += best != pairs.end() && best != pairs.begin() ? 1 : 0;
  }
  EXPECT_GT(beyond_the_best, 20);
}

TEST(SegmentedCodec, NoisePassesAsOftenAsItsCandidatesAllow) {
  std::mt19937 random(5);
  for (const auto& [candidates, trials] : {std::pair(8, 40'000), {64, 5000}}) {
    const SegmentPlan plan(
        {.profile = kExtended, .cuts = {{20, 32}, {20, 32}}, .crc_bits = 11, .candidates = candidates}, {29, 64});
    int passed = 0;
    for (int trial = 0; trial < trials; ++trial) {
      std::array<Llr, 64> llrs;
      for (Llr& llr : llrs) llr = static_cast<Llr>(random() % 63 - 31);
      Bits<29> payload;
      passed += shared_codec().decode(plan, llrs, payload) ? 1 : 0;
    }
    EXPECT_NEAR(passed / (trials * candidates / 2048.0), 1, 0.25);
  }
}

TEST(ReedMuller, HasItsDistanceAndDecodesWithinIt) {
  std::mt19937 random(6);
  int distance = 32;
  for (Word payload = 1; payload < 2048; ++payload) {
    Bits<64> coded;
    reed_muller_encode(payload, 64, coded);
    ASSERT_EQ(coded[0] >> 32, coded[0] & low_bits(32));
    distance = std::min(distance, std::popcount(coded[0]) / 2);
    std::vector<Llr> llrs = soft_bits(unpacked(coded, 32), 0, random);
    for (int errors = 0; errors < 4; ++errors) llrs[random() % 32] *= -1;
    ASSERT_EQ(reed_muller_decode(llrs, 11), payload);
  }
  EXPECT_EQ(distance, 10);
}

}  // namespace
}  // namespace nrphy
