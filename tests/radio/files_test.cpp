#include <sys/stat.h>

#include <thread>

#include "phy/dsp/error.hpp"
#include "radio/files/iq_reader.hpp"
#include "radio/files/sigmf.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::string_literals;

std::string bytes_of(const Samples& samples) {
  return {reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(Sample)};
}

class FilesTest : public testing::Test {
 protected:
  std::string recording(const std::string& meta, const std::string& data = "\0\x40\0\xe0"s) const {
    directory_.write("x.sigmf-data", data);
    return directory_.write("x.sigmf-meta", meta);
  }

  static std::string meta_with(const std::string& datatype, const std::string& captures = "[]") {
    return R"({"global": {"core:sample_rate": 15360000, "core:datatype": ")" + datatype + R"("}, "captures": )" +
           captures + "}";
  }

  static std::string problem(const std::string& path, const IqHints& hints = {}) {
    return message_of<InputError>([&] { IqReader(path, hints); });
  }

  TempDirectory directory_;
};

TEST_F(FilesTest, EveryDatatypeAndByteOrderGivesTheSameSample) {
  for (const auto& [datatype, data] :
       std::vector<std::pair<std::string, std::string>>{{"cf32_le", "\0\0\0\x3f\0\0\x80\xbe"s},
                                                        {"cf32_be", "\x3f\0\0\0\xbe\x80\0\0"s},
                                                        {"cf64_be", "\x3f\xe0\0\0\0\0\0\0\xbf\xd0\0\0\0\0\0\0"s},
                                                        {"ci32_le", "\0\0\0\x40\0\0\0\xe0"s},
                                                        {"ci16_le", "\0\x40\0\xe0"s},
                                                        {"CI16_BE", "\x40\0\xe0\0"s},
                                                        {"cu16_le", "\0\xc0\0\x60"s},
                                                        {"cu32_be", "\xc0\0\0\0\x60\0\0\0"s},
                                                        {"ci8", "\x40\xe0"s},
                                                        {"cu8", "\xc0\x60"s}}) {
    IqReader reader(recording(meta_with(datatype), data));
    const Samples samples = read_all(reader);
    ASSERT_EQ(samples.size(), 1U) << datatype;
    EXPECT_LT(std::abs(samples[0] - Sample(0.5F, -0.25F)), 0.006F) << datatype;
  }
}

TEST_F(FilesTest, WhatIsWrittenOpensByEitherHalfOrTheBaseName) {
  const Samples samples = tone(40'000, 0.01);
  SigmfWriter writer(directory_ / "cell.v2", 23.04e6, 3489420_kHz, "a test");
  writer.write(samples);
  writer.close();
  for (const char* name : {"cell.v2", "cell.v2.sigmf-meta", "cell.v2.sigmf-data"}) {
    IqReader reader(directory_ / name);
    EXPECT_EQ(reader.sample_rate(), 23.04e6);
    EXPECT_EQ(reader.centre(), 3489420_kHz);
    EXPECT_EQ(read_all(reader), samples);
  }
}

TEST_F(FilesTest, MetadataOpensAsEditorsSaveIt) {
  const std::string plain = meta_with("ci16_le", "[\r\n{\"core:frequency\": \"3.5e9\"}]");
  std::string utf16 = "\xff\xfe";
  for (const char c : plain) utf16 += {c, '\0'};
  const std::string legacy = "{\"note\": \"caf\xe9 \xc0\x80 \xed\xa0\x80 \xf0\x9f\"," + plain.substr(1);
  for (const std::string& text : {"\xef\xbb\xbf" + plain, utf16, legacy})
    EXPECT_EQ(IqReader(recording(text)).centre(), 3500_MHz);
}

TEST_F(FilesTest, HintsWinOverMetadata) {
  const std::string path = recording(meta_with("cf32_le", R"([{"core:frequency": 1e9}])"));
  IqReader reader(path, {"ci8", 7680_kHz, 0_Hz});
  EXPECT_EQ(reader.sample_rate(), 7.68e6);
  EXPECT_EQ(reader.centre(), std::nullopt);
  EXPECT_EQ(read_all(reader).size(), 2U);
}

TEST_F(FilesTest, ARawFileNeedsOnlyItsRate) {
  const std::string path = directory_.write("capture.SC16", "\0\x40\0\xe0"s);
  EXPECT_THAT(problem(path), HasSubstr("--rate"));
  IqReader reader(path, {.sample_rate = 1_MHz});
  EXPECT_THAT(read_all(reader), testing::ElementsAre(Sample(0.5F, -0.25F)));
  EXPECT_THAT(problem(directory_.write("capture.bin", ""), {.sample_rate = 1_MHz}), HasSubstr("--format"));
}

TEST_F(FilesTest, DamageIsMendedAndSaid) {
  const std::string captures = R"([{"core:frequency": 1e9, "core:header_bytes": 3}, {"core:frequency": 2e9}])";
  IqReader reader(recording(meta_with("cf32_le", captures), "abc" + bytes_of({1, NAN, 3}) + "cut"));
  EXPECT_THAT(read_all(reader), testing::ElementsAre(1.0F, 0.0F, 3.0F));
  EXPECT_EQ(reader.centre(), std::nullopt);
  EXPECT_THAT(reader.warnings(),
              testing::ElementsAre(HasSubstr("different centres"), HasSubstr("not finite"), HasSubstr("cut off")));
}

TEST_F(FilesTest, BadMetadataNamesItsCause) {
  EXPECT_THAT(problem(directory_ / "absent.sigmf-meta"), HasSubstr("No such file"));
  EXPECT_THAT(problem(recording("{\"global\": ")), HasSubstr("not valid JSON"));
  EXPECT_THAT(problem(recording("[]")), HasSubstr("no \"global\""));
  EXPECT_THAT(problem(recording(meta_with("rf32_le"))), HasSubstr("not a complex type"));
  EXPECT_THAT(problem(recording(meta_with("ci8", R"([{"core:frequency": true}])"))), HasSubstr("core:frequency"));
  EXPECT_THAT(problem(recording(R"({"global": {"core:num_channels": 2}})")), HasSubstr("one channel"));
  EXPECT_THAT(problem(recording(std::string(100'000, '['))), HasSubstr("nested deeper"));
  EXPECT_THAT(problem(recording(std::string(kMaxSigmfMetaBytes + 1, ' '))), HasSubstr("larger than the limit"));
  EXPECT_THAT(problem(recording(meta_with("ci8")), {.sample_rate = 900_MHz}), HasSubstr("out of range"));
}

TEST_F(FilesTest, APipeCanBeRewound) {
  const std::string path = directory_ / "pipe.cf32";
  ASSERT_EQ(mkfifo(path.c_str(), 0600), 0);
  const Samples samples = tone(100'000, 0.01);
  const std::jthread writer([&] { directory_.write("pipe.cf32", bytes_of(samples)); });
  IqReader reader(path, {.sample_rate = 1_MHz});
  EXPECT_EQ(reader.progress(), std::nullopt);
  reader.remember();
  for (int pass = 1; pass <= 2; ++pass) {
    for (int i = 0; i < pass; ++i) reader.read();
    reader.rewind();
  }
  reader.forget();
  EXPECT_EQ(read_all(reader), samples);
}

TEST_F(FilesTest, AFullDiskIsAnError) {
  std::filesystem::create_symlink("/dev/full", directory_ / "x.sigmf-data");
  SigmfWriter writer(directory_ / "x", 1e6, 1_MHz, "");
  EXPECT_THAT(message_of<std::runtime_error>([&] { writer.write(Samples(10'000)); }), HasSubstr("No space left"));
}

}  // namespace
}  // namespace nrphy
