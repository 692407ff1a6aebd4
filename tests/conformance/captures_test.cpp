#include "tests/conformance/shared_data.hpp"

namespace nrphy {
namespace {

class Captures : public Conformance {
 protected:
  static void expect_exactly_its_ssbs(const Json& recording, const std::string& file) {
    SCOPED_TRACE(recording["file"].get<std::string>());
    const Outcome outcome = run({"nrphy", "scan", file, "--json"});
    const std::vector<Json> found = outcome.records("ssb");
    EXPECT_EQ(outcome.status, recording["ssb"].empty() ? 1 : 0) << outcome.err;
    ASSERT_EQ(found.size(), recording["ssb"].size());
    for (std::size_t i = 0; i < found.size(); ++i) {
      const Json& expected = recording["ssb"][i];
      for (const char* field : {"pci", "ssb_index", "sfn", "half_frame", "mib_hex", "k_ssb"})
        EXPECT_EQ(found[i][field], expected[field]) << field;
      EXPECT_EQ(found[i]["scs_khz"], recording["ssb_scs_khz"]);
      EXPECT_NEAR(found[i]["sample"], expected["pss_sample"], 4 * recording["sample_rate"].get<double>() / 15.36e6);
      EXPECT_NEAR(found[i]["offset_hz"], expected["ssb_offset_hz"], 300);
    }
  }
};

TEST_F(Captures, ScanReportsExactlyTheSsbsOfEveryRecording) {
  for (const Json& recording : cases("captures/expected.json"))
    expect_exactly_its_ssbs(recording, path("captures/") + recording["file"].get<std::string>());
}

TEST_F(Captures, ScanDoesSoWithoutTheCentreFrequency) {
  for (const Json& recording : cases("captures/expected.json")) {
    std::filesystem::path original =
        std::filesystem::absolute(path("captures/") + recording["file"].get<std::string>());
    Json meta = Json::parse(contents_of(original));
    meta["captures"][0].erase("core:frequency");
    const TempDirectory directory;
    std::filesystem::create_symlink(original.replace_extension("sigmf-data"), directory / "x.sigmf-data");
    expect_exactly_its_ssbs(recording, directory.write("x.sigmf-meta", meta.dump()));
  }
}

}  // namespace
}  // namespace nrphy
