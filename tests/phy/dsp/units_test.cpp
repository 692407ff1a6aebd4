#include "phy/dsp/units.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

TEST(Units, FrequenciesAreReadInEverySpelling) {
  for (const char* text : {"15.36M", "15.36e6", "15360 kHz", "15.36MHZ", " 15.36 msps ", "+15360000", "0.01536GHz",
                           "15.36\u00a0MHz", "15.36 MS/s"}) {
    EXPECT_EQ(parse_frequency(text), 15'360'000_Hz) << text;
  }
  EXPECT_EQ(parse_frequency("3489.42MHz").count(), 3'489'420'000);
  EXPECT_EQ(parse_frequency("\u22121.2k").count(), -1200);
}

TEST(Units, DurationsAreReadInEverySpelling) {
  for (const char* text : {"20ms", "20 MS", "0.02", "0.02s", "20000us", "20000\u00b5s", "2e7ns"})
    EXPECT_EQ(parse_duration(text), 20ms) << text;
  EXPECT_EQ(parse_duration("10min"), 600s);
}

TEST(Units, BadQuantitiesNameTheirCause) {
  const auto problem = [](const char* text) { return message_of<InputError>([&] { parse_frequency(text); }); };
  EXPECT_THAT(problem("3489.42"), HasSubstr("whole number of hertz"));
  EXPECT_THAT(problem("3489,42MHz"), HasSubstr("decimal point"));
  EXPECT_THAT(problem("1e30"), HasSubstr("too large"));
  for (const char* text : {"", "MHz", "nan", "inf", "20ms", "1e999"})
    EXPECT_THAT(problem(text), HasSubstr("is not a frequency")) << text;
  EXPECT_THROW(parse_integer("1.5"), InputError);
  EXPECT_THROW(parse_boolean("maybe"), InputError);
}

RC_GTEST_PROP(Units, PrintedQuantitiesReadBackExactly, (unsigned seed)) {
  std::mt19937_64 random(seed);
  const auto count = static_cast<std::int64_t>(random() % 16'000'000'000) - 8'000'000'000;
  const std::int64_t scaled = count >> (random() % 32);
  RC_ASSERT(parse_frequency(to_string(Hertz(scaled))).count() == scaled);
  RC_ASSERT(parse_duration(to_string(Duration(scaled))).count() == scaled);
}

TEST(Text, NumbersAreListedAsRanges) { EXPECT_EQ(one_of(std::vector{0, 1, 2, 3, 5, 7, 8}), "0 to 3, 5, 7 or 8"); }

TEST(Text, OnlyCloseWordsAreSuggested) {
  const std::vector<std::string> choices = {"band", "bandwidth", "frequency"};
  EXPECT_EQ(closest_match("frequnecy", choices), "frequency");
  EXPECT_EQ(closest_match("freq", choices), "frequency");
  EXPECT_EQ(closest_match("bandwith", choices), "bandwidth");
  EXPECT_EQ(closest_match("antenna", choices), "");
}

TEST(Text, QuotedUserTextCannotControlATerminal) { EXPECT_EQ(in_quotes("a\x1b[2J\nb"), "'a?[2J?b'"); }

}  // namespace
}  // namespace nrphy
