#include <fmt/format.h>

#include <numeric>
#include "phy/dsp/error.hpp"
#include "radio/files/iq_reader.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

/// Samples that every form holds exactly, and more than the CSV reader takes in at once.
Samples exact_samples(std::size_t count = 30'000) {
  std::mt19937 random(1);
  Samples samples(count);
  const auto value = [&] { return static_cast<float>(static_cast<int>(random() % 200) - 100) / 128; };
  for (Sample& sample : samples) sample = {value(), value()};
  return samples;
}

std::string replaced(const std::string& text, char from, const std::string& to) {
  std::string out;
  for (const char c : text) out += c == from ? to : std::string(1, c);
  return out;
}

class FileForms : public testing::Test {
 protected:
  /// Each row is `form` with its number, I and Q.
  std::string table(const std::string& form) const {
    std::string text;
    for (std::size_t n = 0; n < samples_.size(); ++n)
      text += fmt::format(fmt::runtime(form), n, double{samples_[n].real()}, double{samples_[n].imag()});
    return text;
  }

  Samples read(const std::string& name, const std::string& bytes, const IqHints& hints = {.sample_rate = 1_MHz}) {
    IqReader reader(directory_.write(name, bytes), hints);
    Samples all = read_all(reader);
    warnings_ = fmt::format("{}", fmt::join(reader.warnings(), "; "));
    rate_ = reader.sample_rate();
    return all;
  }

  std::string problem(const std::string& name, const std::string& bytes) {
    return message_of<InputError>([&] { read(name, bytes); });
  }

  /// In little-endian order.
  template <typename T>
  std::string binary(float scale, float middle = 0) const {
    std::vector<T> values;
    for (const Sample sample : samples_)
      values.insert(values.end(),
                    {static_cast<T>(middle + scale * sample.real()), static_cast<T>(middle + scale * sample.imag())});
    return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
  }

  static std::string wav(int format, int channels, int bits, const std::string& data) {
    const auto number = [](std::size_t value, int bytes) {
      return std::string(reinterpret_cast<const char*>(&value), bytes);
    };
    const int frame = channels * bits / 8;
    return "RIFF" + number(36 + data.size(), 4) + "WAVEfmt " + number(16, 4) + number(format, 2) + number(channels, 2) +
           number(7'680'000, 4) + number(7'680'000 * frame, 4) + number(frame, 2) + number(bits, 2) + "data" +
           number(data.size(), 4) + data;
  }

  /// One member of a POSIX tar file.
  static std::string archived(const std::string& name, const std::string& bytes) {
    std::string header(512, '\0');
    header.replace(0, name.size(), name).replace(124, 11, fmt::format("{:011o}", bytes.size()));
    header.replace(148, 9, "        0").replace(257, 5, "ustar").replace(263, 2, "00");
    header.replace(148, 7, fmt::format("{:06o}{}", std::accumulate(header.begin(), header.end(), 0), '\0'));
    return header + bytes + std::string(-bytes.size() % 512, '\0');
  }

  Samples samples_ = exact_samples();
  TempDirectory directory_;
  std::string warnings_;
  double rate_ = 0;
};

TEST_F(FileForms, EveryRawExtensionOpensInAnyLetterCase) {
  for (const char* name : {"a.cf32", "a.FC32", "a.CFile"}) EXPECT_EQ(read(name, binary<float>(1)), samples_);
  for (const char* name : {"a.ci16", "a.Sc16", "a.CS16"}) EXPECT_EQ(read(name, binary<std::int16_t>(32768)), samples_);
  for (const char* name : {"a.CI8", "a.cs8"}) EXPECT_EQ(read(name, binary<std::int8_t>(128)), samples_);
  EXPECT_LT(error_db(read("a.Cu8", binary<std::uint8_t>(128, 128)), samples_), -35);
}

TEST_F(FileForms, CsvOpensAsProgramsSaveIt) {
  for (const std::string& text : {
           table("{1},{2}\n"),
           table("{1},{2},0\r\n"),
           table("{1}, {2},\r"),
           "\xef\xbb\xbfI,Q\r\n" + table("{1},{2}\r\n") + "\r\n,\r\n",
           "Q (V),I (V)\n" + table("{2},{1}\n"),
           ",real,imag\n" + table("{0},{1},{2}\n"),
           "\"re\",\"im\"\n" + table("\"{0}\",{1},{2}\n"),
           table("{0}e-6,{1},{2},ok\n"),
           "Model,X 1\nSample rate,1e6\n\ntime,ch1,ch2\n" + table("{0},{1},{2}\n"),
           "sep=;\nI;Q\n" + replaced(table("{1};{2}\n"), '.', ","),
           replaced(table("{1:.7f}\t{2:.7f}\n"), '.', ","),
           replaced(table("\"{1}\",\"{2}\"\n"), '.', ","),
           "# made with numpy\n" + table("{1:.18e} {2:.18e}\n"),
           table("   {1:.7E}   {2:+.7E}  \n"),
           table("{1}{2:+}i\n"),
           table("({1},{2})\n"),
           replaced(table("{1},{2}\n"), '-', "\u2212"),
           table(" ({1:.9e}{2:+.9e}j)\n"),
           "n,z\n" + table("{0},{1} {2:+}i\n"),
           table("{1}{2:+}i,") + "\n",
       }) {
    EXPECT_TRUE(read("a.CSV", text) == samples_) << text.substr(0, 80);
    EXPECT_EQ(warnings_, "");
  }
  std::string utf16 = "\xff\xfe";
  for (const char c : "I\tQ\r\n" + table("{1}\t{2}\r\n")) utf16 += {c, '\0'};
  EXPECT_EQ(read("a.txt", utf16), samples_);
}

TEST_F(FileForms, DamagedCsvIsMendedOrRefusedWithItsLine) {
  EXPECT_THAT(read("a.csv", "1,2\nNaN,0\n3,\n-Inf,1\n4,5\n6"),
              testing::ElementsAre(Sample(1, 2), 0.0F, 0.0F, 0.0F, Sample(4, 5)));
  EXPECT_THAT(warnings_, AllOf(HasSubstr("3 samples are not finite"), HasSubstr("cut off")));
  EXPECT_EQ(read("a.csv", "1,2\n3,-").size(), 1U);
  EXPECT_THAT(problem("a.csv", "I,Q\r\n1,2\r\n3,x\r\n5,6\r\n"), HasSubstr("a.csv: line 3: 'x' is not a number"));
  EXPECT_EQ(read("a.csv", "(1.5),2\n").at(0), Sample(-1.5F, 2));
  EXPECT_THAT(problem("a.csv", "I,Q\n#N/A,2\n3,4\n"), HasSubstr("line 2: '#N/A' is not a number"));
  EXPECT_THAT(problem("a.csv", "812;-433\n1.031;7\n-250;90\n"),
              HasSubstr("line 2: '1.031' seems to have a separator for thousands"));
  EXPECT_THAT(problem("a.csv", "1,2\n3\n5,6\n"), HasSubstr("line 2 has too few columns"));
  EXPECT_THAT(problem("a.csv", table("{1}\n")), HasSubstr("a column each for I and Q"));
  EXPECT_THAT(problem("a.csv", table("{1},") + "\n" + table("{2},")), HasSubstr("more than 64 columns"));
  EXPECT_THAT(problem("a.csv", std::string(5000, 'x')), HasSubstr("more than 1000 characters"));
  EXPECT_THAT(problem("a.csv", ""), HasSubstr("no samples"));
}

TEST_F(FileForms, WavBringsItsRateAndMayBeCutShort) {
  EXPECT_EQ(read("a.WAV", wav(1, 2, 16, binary<std::int16_t>(32768)), {}), samples_);
  EXPECT_EQ(rate_, 7.68e6);
  EXPECT_EQ(read("a.wav", wav(1, 2, 8, binary<std::uint8_t>(128, 128))), samples_);
  EXPECT_EQ(rate_, 1e6);
  EXPECT_EQ(read("a.wav", wav(3, 2, 32, binary<float>(1)).substr(0, 44 + 8 * 100 + 3)), exact_samples(100));
  EXPECT_THAT(problem("a.wav", wav(1, 1, 16, "abcd")), HasSubstr("two channels, and it has 1"));
  EXPECT_THAT(problem("a.wav", "RIFF and no more"), HasSubstr("not a readable WAV"));
}

TEST_F(FileForms, ASigmfArchiveOpensWithItsMembersInAnyOrder) {
  const std::string meta =
      archived("r/r.sigmf-meta", R"({"global": {"core:datatype": "ci16_le", "core:sample_rate": 5e6}})");
  const std::string data = archived("r/r.sigmf-data", binary<std::int16_t>(32768));
  EXPECT_EQ(read("a.sigmf", archived("r/._r.sigmf-meta", "x") + data + meta, {}), samples_);
  EXPECT_EQ(rate_, 5e6);
  EXPECT_EQ(IqReader(directory_ / "a").sample_rate(), 5e6);
  EXPECT_GT(read("b.SIGMF", meta + data.substr(0, 100'000)).size(), 20'000U);
  EXPECT_THAT(warnings_, HasSubstr("cut off"));
  EXPECT_THAT(problem("a.sigmf", data), HasSubstr("no .sigmf-meta"));
  EXPECT_THAT(problem("a.sigmf", meta), HasSubstr("no 'r/r.sigmf-data'"));
  EXPECT_THAT(problem("a.sigmf", std::string(2000, 'x')), HasSubstr("not a readable archive"));
}

TEST_F(FileForms, CapturesMayEachHaveAHeaderInAFileOfAnotherName) {
  const std::string bytes = binary<std::int8_t>(128);
  directory_.write("dump.bin", "head" + bytes.substr(0, 2000) + "middle" + bytes.substr(2000) + "end");
  EXPECT_EQ(
      read("a.sigmf-meta", R"({"global": {"core:datatype": "ci8", "core:dataset": "dump.bin", "core:trailing_bytes": 3},
      "captures": [{"core:sample_start": 0, "core:header_bytes": 4}, {"core:sample_start": 1000, "core:header_bytes": 6}]})"),
      samples_);
  EXPECT_EQ(warnings_, "");
}

}  // namespace
}  // namespace nrphy
