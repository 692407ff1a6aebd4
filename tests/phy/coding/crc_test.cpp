#include "phy/coding/crc.hpp"

#include "tests/support/plain_nr.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

TEST(Crc, EqualsLongDivisionAtEveryLength) {
  const std::vector<std::pair<const Crc*, std::vector<int>>> generators = {
      {&kCrc6, {6, 5, 0}},
      {&kCrc11, {11, 10, 9, 5, 0}},
      {&kCrc16, {16, 12, 5, 0}},
      {&kCrc24A, {24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0}},
      {&kCrc24B, {24, 23, 6, 5, 1, 0}},
      {&kCrc24C, {24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0}}};
  std::mt19937 random(1);
  for (const auto& [crc, powers] : generators) {
    for (std::size_t count = 1; count <= 200; ++count) {
      // What follows the counted bits must not matter.
      const std::string bits = random_bits(count + 70, random);
      const Bits<32> parity = {crc->of(packed(bits), count)};
      ASSERT_EQ(unpacked(parity, crc->length()), plain::crc(bits.substr(0, count), powers)) << count;
    }
  }
}

TEST(Crc, LongMessagesEqualLongDivisionOnEverySimdTarget) {
  std::mt19937 random(3);
  for (std::size_t count = 500; count < 3000; count += 61) {
    const std::string bits = random_bits(count, random);
    on_every_simd_target([&] {
      const Bits<32> whole = {kCrc24B.of(packed(bits), count)};
      EXPECT_EQ(unpacked(whole, 24), plain::crc(bits, {24, 23, 6, 5, 1, 0})) << count;
      const Bits<32> continued = {kCrc11.of(packed(bits.substr(7)), count - 7, kCrc11.of(packed(bits), 7))};
      EXPECT_EQ(unpacked(continued, 11), plain::crc(bits, {11, 10, 9, 5, 0})) << count;
    });
  }
}

TEST(Crc, ContinuesFromAnEarlierPart) {
  std::mt19937 random(2);
  const std::string bits = random_bits(150, random);
  for (std::size_t cut = 0; cut <= bits.size(); ++cut) {
    const std::uint32_t first = kCrc24C.of(packed(bits), cut);
    EXPECT_EQ(kCrc24C.of(packed(bits.substr(cut)), bits.size() - cut, first), kCrc24C.of(packed(bits), bits.size()));
  }
}

}  // namespace
}  // namespace nrphy
