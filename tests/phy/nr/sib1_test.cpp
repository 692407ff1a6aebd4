#include "phy/nr/sib1/sib1.hpp"

#include "phy/dsp/error.hpp"
#include "tests/support/blocks.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

const CellIdentity kIdentity{{{"001", "01"}, {"310", "026"}}, 0xabcdef, 0xfedcba987};
constexpr ServingCell kCell{78, 32, Scs::k30kHz, {3, 51}, 0b101, 40};

TEST(Sib1, ComesBackInEveryDuplexMode) {
  for (const Sib1Duplex& duplex : {Sib1Duplex{}, Sib1Duplex{TddPattern{"DDDSUDDSUU"}},
                                   Sib1Duplex{TddPattern{"DDDSUUDDDD", 3, 7}}, Sib1Duplex{{}, 349000}})
    EXPECT_EQ(decode_sib1(encode_sib1(kIdentity, kCell, duplex)), (Sib1{{kIdentity}, kCell, duplex}));
}

TEST(Sib1, ADamagedMessageIsReadOrRefusedWithItsCause) {
  const Bytes good = encode_sib1(kIdentity, kCell, {TddPattern{"DDDSU"}});
  EXPECT_THAT(message_of<InputError>([&] { decode_sib1(std::span(good).first(20)); }), HasSubstr("ends too early"));
  EXPECT_THAT(message_of<InputError>([&] { decode_sib1(Bytes(80, 0)); }), HasSubstr("not a SIB1"));
  int refused = 0;
  for (std::size_t bit = 0; bit < 8 * good.size(); ++bit) {
    Bytes damaged = good;
    damaged[bit / 8] ^= 1 << bit % 8;
    refused += message_of<InputError>([&] { decode_sib1(damaged); }) != "nothing was thrown" ? 1 : 0;
  }
  EXPECT_GT(refused, 10);
}

TEST(Sib1, APlmnKeepsItsLeadingZeros) {
  for (const char* text : {"001-01", "00101", "001/01", " 001 01 "}) EXPECT_EQ(to_string(parse_plmn(text)), "001-01");
  EXPECT_EQ(parse_plmn("001001").mnc, "001");
  for (const char* text : {"", "1-1", "0010-1", "001-0001", "abc-de"})
    EXPECT_THAT(message_of<InputError>([&] { parse_plmn(text); }), HasSubstr("such as 001-01"));
}

TEST(Sib1, AValueThatDoesNotFitIsRefused) {
  EXPECT_THAT(message_of<InputError>([] {
                encode_sib1({kIdentity.plmns, 1 << 24, 1}, kCell, {});
              }),
              HasSubstr("cannot carry 16777216"));
}

}  // namespace
}  // namespace nrphy
