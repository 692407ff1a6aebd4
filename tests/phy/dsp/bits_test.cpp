#include "phy/dsp/bits.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

RC_GTEST_PROP(BitWriter, JoinsPiecesOfAnyLengthFromAnyOffset, (unsigned seed)) {
  std::mt19937 random(seed);
  const std::string source = random_bits(400, random);
  std::vector<Word> out(words_for(2000), ~Word{0});
  BitWriter writer(out);
  std::string expected;
  for (int piece = 0; piece < 10; ++piece) {
    const std::size_t first = random() % 200;
    const std::size_t count = random() % 200;
    writer.append(packed(source), first, count);
    expected += source.substr(first, count);
  }
  out.resize(words_for(writer.size()));
  RC_ASSERT(out == packed(expected));
}

TEST(Bits, ReversingTurnsAFieldIntoPackedOrder) {
  EXPECT_EQ(reverse_bits(0b110100, 6), 0b001011U);
  EXPECT_EQ(reverse_bits(1, 64), Word{1} << 63);
  EXPECT_EQ(reverse_bits(0xff01, 8), 0x80U);
}

RC_GTEST_PROP(GoldSequence, EqualsTheStandardsRecursion, (unsigned seed)) {
  const std::uint32_t c_init = std::mt19937(seed)() >> 1;
  RC_ASSERT(unpacked(gold_bits<700>(c_init), 700) == plain::gold(c_init, 700));
}

TEST(Qpsk, SoftBitsDoNotDependOnTheAmplitude) {
  for (const float amplitude : {1e-12F, 1.0F, 1e12F}) {
    const std::vector<Sample> matched = {amplitude * Sample(1, -1), amplitude * Sample(-0.5, 1.5)};
    std::vector<Llr> llrs(4);
    demap_qpsk(matched, llrs);
    EXPECT_THAT(llrs, testing::ElementsAre(16, -16, -8, 24));
  }
}

TEST(Qpsk, SilenceGivesErasures) {
  std::vector<Llr> llrs(4, 1);
  demap_qpsk(std::vector<Sample>(2), llrs);
  EXPECT_THAT(llrs, testing::Each(0));
}

}  // namespace
}  // namespace nrphy
