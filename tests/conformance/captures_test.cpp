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
    if (!found.empty()) expect_its_dci_and_sib1(recording, outcome);
  }

  static void expect_its_dci_and_sib1(const Json& recording, const Outcome& outcome) {
    const bool has_sib1 = recording.contains("pdsch") && recording["pdsch"]["crc_ok"];
    ASSERT_EQ(outcome.records("dci").size(), recording.count("dci"));
    ASSERT_EQ(outcome.records("sib1").size(), has_sib1 ? 1U : 0U);
    for (const Json& dci : outcome.records("dci")) {
      for (const char* field : {"aggregation_level", "cce", "slot"}) EXPECT_EQ(dci[field], recording["dci"][field]);
      EXPECT_EQ(dci["bits"], recording["dci"]["dci_bits"]);
      if (has_sib1) {
        EXPECT_EQ(outcome.records("sib1")[0]["hex"], recording["pdsch"]["tb_hex"]);
      } else {
        EXPECT_EQ(outcome.records("no_sib1").at(0)["reason"],
                  recording.contains("pdsch") ? "crc_failed" : "outside_band");
      }
    }
  }
};

TEST_F(Captures, ScanReportsExactlyTheSsbsDcisAndSib1sOfEveryRecording) {
  for (const Json& recording : cases("captures/expected.json"))
    expect_exactly_its_ssbs(recording, path("captures/") + recording["file"].get<std::string>());
}

TEST_F(Captures, ACsvFileDecodesAsItsPublisherSavedIt) {
  const Outcome csv = run({"nrphy", "scan", path("captures/n77_pci57.csv"), "--rate", "15.36M", "--json"});
  const Outcome sigmf = run({"nrphy", "scan", path("captures/n77_pci57"), "--json"});
  EXPECT_EQ(csv.records("ssb").at(0)["mib_hex"], sigmf.records("ssb").at(0)["mib_hex"]);
  EXPECT_EQ(csv.records("sib1").at(0), sigmf.records("sib1").at(0));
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
