#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "phy/nr/ssb/bch.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace bch_field;

std::vector<int> numbers(const std::string& text) {
  std::vector<int> all;
  for (const std::string& word : split(text, " ")) {
    const std::size_t dots = word.find("..");
    all.push_back(std::stoi(word));
    while (dots != std::string::npos && all.back() < std::stoi(word.substr(dots + 2))) all.push_back(all.back() + 1);
  }
  return all;
}

BchDesign design_of(const std::string& mapping, int payload_bits = 32) {
  BchDesign design = parse_bch_mapping(mapping);
  design.payload_bits = payload_bits;
  return design;
}

std::vector<int> positions_of(const PolarCode& code) {
  std::vector<int> positions(code.message_bits());
  for (const PolarCode::Leaf& leaf : code.leaves()) positions[leaf.message_bit] = leaf.position;
  return positions;
}

std::vector<Llr> soft_bits(const BchCodec& codec, Pci pci, const BchContent& content) {
  std::vector<Llr> llrs;
  for (const char bit : unpacked(codec.encode(pci, content), codec.code().coded_bits()))
    llrs.push_back(bit == '1' ? -16 : 16);
  return llrs;
}

TEST(Ladder, GivesTheWorkedTables) {
  const std::string middle = " 441 469 247 367 253 375 444 470 483 415 485 473 474 254 379 431 ";
  for (const auto& [payload_bits, crc, free] :
       {std::tuple(32, "446 478 487 490..495 497..511",
                   middle + "489 486 476 439 463 381 443 382 445 471 475 255 477 383 447 479"),
        std::tuple(40, "445 477 489 491..511",
                   "461 351 467 438 251 462 442" + middle +
                       "486 476 439 490 463 381 443 382 471 446 475 487 255 478 383 447 479"),
        std::tuple(48, "443 478 489 491..511",
                   "484 430 488 239 378 459 437 380 461 351 467 438 251 462 442" + middle +
                       "486 476 439 490 463 381 382 445 471 446 475 487 255 477 383 447 479")}) {
    PolarDesign design = downlink_polar_design(payload_bits, 864);
    std::vector<int> in_order;
    for (const int place : apply_ladder({.others = numbers("0.." + std::to_string(payload_bits - 1))}, design))
      in_order.push_back(design.positions[place]);
    EXPECT_EQ(in_order, numbers(free));
    EXPECT_THAT(std::vector(design.positions.begin() + payload_bits, design.positions.end()),
                testing::UnorderedElementsAreArray(numbers(crc)));
  }
}

TEST(Ladder, PutsTheCrcOnTopOrLeavesItsScatteredBits) {
  BchDesign design = design_of("1.1", 48);
  EXPECT_EQ(
      positions_of(BchCodec(8, design).code()),
      numbers(
          "484 430 488 239 378 459 437 380 461 496 351 467 438 251 462 442 441 469 247 367 253 375 444 470 483 415 485 "
          "473 474 254 379 431 489 486 476 439 490 463 381 497 492 443 382 498 445 471 500 446 475 487 504 255 477 491 "
          "478 383 493 499 502 494 501 447 505 506 479 508 495 503 507 509 510 511"));
  design = design_of("p1");
  design.crc = CrcPlacement::kHybrid;
  const std::vector<int> positions = positions_of(BchCodec(8, design).code());
  EXPECT_EQ(std::vector(positions.begin() + 32, positions.end()),
            numbers("446 478 487 504 255 477 491 383 493 499 502 494 501 447 505 506 479 508 495 503 507 509 510 511"));
}

TEST(Ladder, TheShortCodeHasItsReservedBitsOnItsWeakest) {
  PolarDesign design = full_length_polar_design(24, &kCrc16, 128);
  const std::vector<int> places = apply_ladder(short_broadcast_ladder(), design);
  std::vector<int> reserved;
  for (int bit = 14; bit < 24; ++bit) reserved.push_back(design.positions[places[bit]]);
  EXPECT_EQ(reserved, numbers("79 106 55 105 92 102 90 101 47 89"));

  PolarDesign by_weight = full_length_polar_design(24, &kCrc16, 128);
  apply_ladder({.others = numbers("0..23"), .measure = ReliabilityMeasure::kPolarisationWeight}, by_weight);
  EXPECT_THAT(by_weight.positions, testing::UnorderedElementsAreArray(design.positions));
}

TEST(BchMapping, PresetsPlaceTheirFieldsAsTabulated) {
  constexpr Word kThree = 1 | 1 << 12 | 1 << 23;
  using Row = std::tuple<const char*, std::vector<Word>, const char*, const char*>;
  for (const auto& [name, fields, at_56, at_64] :
       {Row("p1", {kSsbIndex, kHalfFrame, kSfn}, "24 6 0 7 2 10 30 8 17 18 23 16 20 3",
            "7 11 14 27 4 9 34 32 16 1 13 6 15 39"),
        Row("p2", {kHalfFrame, kSfn, kSsbIndex}, "24 6 0 7 2 10 30 8 17 18 23 16 20 3",
            "7 11 14 27 4 9 34 32 16 1 13 6 15 39"),
        Row("p3", {kSib1Control, kHalfFrame, kSfn, kSsbIndex},
            "24 6 0 7 2 10 30 8 17 18 23 16 20 3 11 19 29 28 25 21 4 12",
            "7 11 14 27 4 9 34 32 16 1 13 6 15 39 21 17 23 25 28 30 8 18"),
        Row("p4", {kThree, kSsbIndex, kHalfFrame, kSfn}, "24 6 0 7 2 10 30 8 17 18 23 16 20 3 11 19 29",
            "7 11 14 27 4 9 34 32 16 1 13 6 15 39 21 17 23"),
        Row("p5", {kSsbIndex, kHalfFrame, kSfn}, "0 2 3 24 6 7 10 30 8 17 18 23 16 20",
            "1 4 6 7 11 14 27 9 34 32 16 13 15 39"),
        Row("p6", {kBarred, kSsbIndex, kHalfFrame, kSfn}, "0 2 3 5 24 6 7 10 30 8 17 18 23 16 20",
            "1 4 6 8 7 11 14 27 9 34 32 16 13 15 39"),
        Row("p7", {kBarred, kSsbIndex, kHalfFrame, kSfn}, "5 0 2 3 24 6 7 10 30 8 17 18 23 16 20",
            "10 1 4 6 7 11 14 27 9 34 32 16 13 15 39")}) {
    for (const int payload_bits : {32, 40}) {
      const BchCodec codec(8, design_of(name, payload_bits));
      std::vector<int> places;
      for (const Word field : fields) {
        for (Word rest = field; rest != 0; rest &= rest - 1) places.push_back(codec.places()[std::countr_zero(rest)]);
      }
      EXPECT_EQ(places, numbers(payload_bits == 32 ? at_56 : at_64)) << name;
    }
  }
}

TEST(BchMapping, EveryVariantIsABijectionAndComesBackAcrossTheWrapOfTheFrameNumber) {
  std::mt19937 random(1);
  std::vector<std::string> mappings = bch_mapping_names();
  mappings.insert(mappings.end(), {"t5 t1 t2+t3", "t1 t2 t3 t5 t4", "sfn"});
  PolarDecoder decoder;
  for (std::size_t trial = 0; trial < 8 * mappings.size(); ++trial) {
    BchDesign design = design_of(mappings[trial / 8], 32 + 8 * static_cast<int>(trial % 3));
    const int coded_bits = std::array{864, 864, 864, 512, 1024, 2048}[random() % 6];
    if (trial % 8 > 0) {
      design.crc = static_cast<CrcPlacement>(random() % 5);
      design.measure = static_cast<ReliabilityMeasure>(random() % 6);
      design.natural_order = random() % 2 == 0;
    }
    if (coded_bits == 864) design.matcher = static_cast<BchDesign::Matcher>(random() % 3);
    const int l_max = trial % 2 == 0 ? 8 : 64;
    SCOPED_TRACE(mappings[trial / 8] + " " + std::to_string(trial));
    const BchCodec codec(l_max, design, coded_bits);
    ASSERT_TRUE(std::ranges::is_permutation(codec.places(), numbers("0.." + std::to_string(design.payload_bits - 1))));
    for (const int sfn : {1018, 1020, 1023, 0}) {
      const BchContent content{unpack_mib(random() % (1 << 24)), {sfn, 1, l_max == 64 ? 40 : 0}};
      const std::vector<Llr> llrs = soft_bits(codec, {77}, content);
      ASSERT_EQ(codec.decode({77}, llrs, decoder), content);
      const UncheckedBits early = codec.read_early({77}, sfn, llrs, decoder);
      ASSERT_EQ(early.payload, codec.payload_of(content) & early.fields);
      for (const BchDesign::Pin& pin : design.pins) ASSERT_EQ(early.fields & pin.bits, pin.bits);
    }
  }
}

TEST(BchMapping, AllMeasuresChooseMuchTheSameSubChannels) {
  const std::vector<int> standard = positions_of(BchCodec().code());
  for (int measure = 1; measure < 6; ++measure) {
    const std::vector<int> ours =
        positions_of(BchCodec(8, {.measure = static_cast<ReliabilityMeasure>(measure)}).code());
    EXPECT_GE(std::ranges::count_if(ours, [&](int position) { return std::ranges::count(standard, position) == 1; }),
              52)
        << measure;
  }
}

TEST(BchMapping, AThresholdGivesTheForeseeableBitsTheFirstSubChannelsBelowIt) {
  // The 56 sub-channels have ranks 456 to 511. Of the six below 462, these come first.
  BchDesign design = design_of("reserved-only");
  design.threshold = 462;
  const BchCodec codec(8, design);
  EXPECT_EQ(positions_of(codec.code())[codec.places()[0]], 247);
  EXPECT_EQ(positions_of(codec.code())[codec.places()[23]], 253);
}

TEST(BchMapping, RefusesWhatCannotWork) {
  const auto refusal = [](const Ladder& ladder) {
    PolarDesign design = downlink_polar_design(32, 864);
    return message_of<ConfigError>([&] { apply_ladder(ladder, design); });
  };
  EXPECT_THAT(refusal({.foreseeable = numbers("0..31"), .pins = {{0}}}),
              HasSubstr("32 foreseeable bits do not fit the 31"));
  EXPECT_THAT(refusal({.others = numbers("0..30 30")}), HasSubstr("exactly once"));
  EXPECT_THAT(refusal({.others = numbers("0..31"), .table = PolarIndices(56, 511)}), HasSubstr("a sub-channel twice"));
  EXPECT_THAT(refusal({.foreseeable = numbers("0..9"), .others = numbers("10..31"), .threshold = 460}),
              HasSubstr("only 4 sub-channels"));
  EXPECT_THAT(message_of<InputError>([] { parse_bch_mapping("timing sfn"); }), HasSubstr("twice"));
  EXPECT_THAT(message_of<InputError>([] { parse_bch_mapping("p8"); }), HasSubstr("p7"));
}

TEST(CongruentialMatcher, GivesTheWorkedOrders) {
  EXPECT_THAT(congruential_order(16, 18, false),
              testing::ElementsAreArray(numbers("0 14 1 7 15 12 3 13 2 10 8 9 11 4 6 5 0 14")));
  EXPECT_THAT(congruential_order(16, 3, true), testing::ElementsAre(5, 6, 4));
  EXPECT_THAT(congruential_order(512, 8, false), testing::ElementsAreArray(numbers("0 188 112 359 436 352 367 128")));
}

TEST(BchPrior, AStaleOneFallsBackAndAPartialOneTriesEveryScrambling) {
  const BchCodec codec;
  PolarDecoder decoder;
  const BchContent content{{.coreset0 = 7}, {518, 1}};
  const std::vector<Llr> llrs = soft_bits(codec, {9}, content);
  EXPECT_EQ(codec.decode({9}, llrs, decoder, {{content.mib, {3, 1}}}), content);
  EXPECT_EQ(codec.decode({9}, llrs, decoder, {{{.coreset0 = 8}, content.occasion}}), content);

  // So few bits arrive that only a receiver which knows most of the MIB, but not the frame number, can decode.
  std::vector<Llr> few(llrs.size());
  std::mt19937 random(1);
  for (int i = 0; i < 50; ++i) {
    const std::size_t kept = random() % few.size();
    few[kept] = llrs[kept];
  }
  EXPECT_NE(codec.decode({9}, few, decoder), content);
  EXPECT_EQ(codec.decode({9}, few, decoder, {{content.mib, {512, 1}}, ~(kUnforeseeable | Word{0xf} << 24)}), content);
}

}  // namespace
}  // namespace nrphy
