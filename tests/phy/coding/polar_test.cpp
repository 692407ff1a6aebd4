#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "phy/coding/polar_decoder.hpp"
#include "phy/coding/polar_reference.hpp"
#include "phy/dsp/error.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

std::string encoded(const PolarCode& code, const std::string& payload, std::uint32_t crc_mask = 0) {
  std::vector<Word> coded(words_for(code.coded_bits()));
  code.encode(packed(payload), coded, crc_mask);
  return unpacked(coded, code.coded_bits());
}

/// The noise has a deviation of 8.
std::vector<Llr> received(const std::string& coded, double amplitude, std::mt19937& random) {
  std::normal_distribution<double> noise(0, 8);
  std::vector<Llr> llrs;
  for (const char bit : coded) {
    llrs.push_back(static_cast<Llr>(
        std::lround(std::clamp((bit == '0' ? amplitude : -amplitude) + noise(random), -127.0, 127.0))));
  }
  return llrs;
}

std::vector<Llr> certain(const std::string& coded) {
  std::vector<Llr> llrs;
  for (const char bit : coded) llrs.push_back(bit == '0' ? 127 : -127);
  return llrs;
}

/// Repeated, punctured and shortened codes, with and without parity checks, at every length.
std::vector<PolarDesign> varied_designs() {
  return {downlink_polar_design(32, 864),
          downlink_polar_design(39, 108),
          downlink_polar_design(39, 216),
          downlink_polar_design(140, 216),
          downlink_polar_design(12, 1728),
          polar_design(uplink_polar_parameters(12, 32)),
          polar_design(uplink_polar_parameters(19, 300)),
          polar_design(uplink_polar_parameters(15, 50)),
          polar_design(uplink_polar_parameters(300, 900)),
          full_length_polar_design(24, &kCrc16, 2048),
          full_length_polar_design(200, &kCrc11, 4096),
          full_length_polar_design(32, nullptr, 32)};
}

void expect_reference_list(const PolarDesign& design, const std::vector<Llr>& llrs, const PolarOptions& options) {
  const PolarCode code(design);
  const std::vector<PolarCandidate> expected = reference_polar_list(
      design, std::vector<double>(llrs.begin(), llrs.end()), static_cast<std::size_t>(options.list), options.known);
  on_every_simd_target([&] {
    PolarDecoder decoder;
    decoder.list(code, llrs, options);
    for (int i = 0; i < std::ssize(expected); ++i) {
      std::vector<Word> message(words_for(code.message_bits()));
      decoder.message(code, i, message);
      ASSERT_EQ(message, expected[i].message) << "candidate " << i << " of N = " << design.length;
      ASSERT_EQ(decoder.metric(i), expected[i].metric);
    }
  });
}

TEST(PolarEncoder, EqualsTheGeneratorMatrixAtEveryLength) {
  std::mt19937 random(1);
  for (int length = kMinPolarLength; length <= kMaxPolarLength; length *= 2) {
    const PolarDesign design = full_length_polar_design(length / 3, nullptr, length);
    const std::string payload = random_bits(length / 3, random);
    std::string u(length, '0');
    for (std::size_t i = 0; i < payload.size(); ++i) u[design.positions[i]] = payload[i];
    EXPECT_EQ(encoded(PolarCode(design), payload), plain::polar_transform(u)) << length;
  }
}

TEST(PolarDesign, LongCodesAreOrderedByPolarisationWeight) {
  const PolarIndices order = polar_reliability_order(2048);
  EXPECT_THAT(PolarIndices(order.end() - 56, order.end() - 50),
              testing::ElementsAre(2032, 2005, 1978, 1951, 1789, 2019));
}

TEST(PolarDesign, ThePbchCrcLiesWhereTheStandardsInterleaverPutsIt) {
  const PolarIndices positions = downlink_polar_design(32, 864).positions;
  EXPECT_THAT(PolarIndices(positions.begin() + 32, positions.begin() + 36), testing::ElementsAre(446, 478, 487, 490));
  EXPECT_EQ(positions[0], 247);
}

TEST(PolarDesign, ImpossibleCodesAreRefused) {
  EXPECT_THROW(downlink_polar_design(100, 108), ConfigError);
  EXPECT_THROW(downlink_polar_design(141, 864), ConfigError);
  EXPECT_THROW(polar_design(uplink_polar_parameters(12, 20)), ConfigError);
  EXPECT_THROW(full_length_polar_design(10, nullptr, 100), ConfigError);
  EXPECT_THROW(full_length_polar_design(10, nullptr, 8192), ConfigError);
  PolarDesign twice = downlink_polar_design(32, 864);
  twice.positions[1] = twice.positions[0];
  EXPECT_THAT(message_of<ConfigError>([&] { PolarCode{twice}; }), HasSubstr("used twice"));
}

TEST(PolarDecoder, GivesExactlyTheReferenceDecodersListOnEveryTarget) {
  std::mt19937 random(2);
  for (const PolarDesign& design : varied_designs()) {
    const PolarCode code(design);
    // Around the code's threshold, where the list changes most.
    const double amplitude = 8 * std::sqrt(2.0 * code.message_bits() / code.coded_bits());
    for (int trial = 0; trial < 3; ++trial) {
      const std::vector<Llr> llrs =
          received(encoded(code, random_bits(code.payload_bits(), random)), amplitude, random);
      expect_reference_list(design, llrs, {.list = PolarList::kEight});
      expect_reference_list(design, llrs, {.list = PolarList::kOne});
    }
  }
}

TEST(PolarDecoder, ChargesForKnownBitsAsTheReferenceDecoderDoes) {
  std::mt19937 random(3);
  for (const PolarDesign& design : varied_designs()) {
    const PolarCode code(design);
    const std::vector<Word> mask = packed(random_bits(code.message_bits(), random));
    const std::vector<Word> values = packed(random_bits(code.message_bits(), random));
    const std::vector<Llr> llrs = received(std::string(code.coded_bits(), '0'), 0, random);
    for (const PolarList list : {PolarList::kOne, PolarList::kEight})
      expect_reference_list(design, llrs, {.list = list, .known = {mask, values}});
  }
}

TEST(PolarDecoder, KnownBitsRescueBlocksThatBlindDecodingLoses) {
  std::mt19937 random(4);
  const PolarCode code(downlink_polar_design(32, 864));
  const std::vector<Word> mask = packed(std::string(22, '1') + std::string(34, '0'));
  PolarDecoder decoder;
  int blind = 0;
  int helped = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const std::string payload = random_bits(32, random);
    const std::vector<Word> values = packed(payload);
    const std::vector<Llr> llrs = received(encoded(code, payload), 8 * db_to_amplitude(-9.5), random);
    std::vector<Word> out(1);
    blind += decoder.decode(code, llrs, out) && out == values ? 1 : 0;
    helped += decoder.decode(code, llrs, out, {.known = {mask, values}}) && out == values ? 1 : 0;
  }
  EXPECT_LT(blind, 240);
  EXPECT_GT(helped, 280);
}

TEST(PolarDecoder, SaturatedSoftBitsDecode) {
  std::mt19937 random(5);
  std::vector<PolarDesign> designs = varied_designs();
  designs.push_back(polar_design(uplink_polar_parameters(12, 8192)));
  designs.push_back(full_length_polar_design(4000, &kCrc24A, 4096));
  for (const PolarDesign& design : designs) {
    const PolarCode code(design);
    const std::string payload = random_bits(code.payload_bits(), random);
    for (const PolarList list : {PolarList::kOne, PolarList::kEight}) {
      std::vector<Word> out(words_for(payload.size()));
      EXPECT_TRUE(PolarDecoder().decode(code, certain(encoded(code, payload)), out, {.list = list}));
      EXPECT_EQ(out, packed(payload));
    }
  }
}

RC_GTEST_PROP(PolarDecoder, AnyDownlinkSizeDecodesUnderItsOwnMaskOnly, (unsigned seed)) {
  std::mt19937 random(seed);
  const int payload_bits = 12 + static_cast<int>(random() % 129);
  const PolarCode code(downlink_polar_design(payload_bits, payload_bits + 24 + static_cast<int>(random() % 1500)));
  const std::string payload = random_bits(payload_bits, random);
  const std::uint32_t mask = random() % (1 << 24);
  const std::vector<Llr> llrs = received(encoded(code, payload, mask), 60, random);
  PolarDecoder decoder;
  std::vector<Word> out(words_for(payload_bits));
  RC_ASSERT(decoder.decode(code, llrs, out, {.crc_mask = mask}));
  RC_ASSERT(out == packed(payload));
  RC_ASSERT(!decoder.decode(code, llrs, out, {.crc_mask = mask ^ 0x5a5a5a}));
}

}  // namespace
}  // namespace nrphy
