#include <csignal>
#include <thread>

#include "phy/nr/cell/bands.hpp"
#include "tests/support/daemons.hpp"

namespace nrphy {
namespace {

class Tools : public testing::Test {
 protected:
  void generate(const Arguments& settings, const std::string& duration = "1ms") const {
    const Outcome outcome = run(with_settings(
        {"nrphy", "generate", "--config", example_config("gnb.yaml"), "--duration", duration, "--output", base_},
        settings));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }

  static Outcome check(const Arguments& settings) {
    return run(with_settings({"nrphyd", "--config", example_config("gnb.yaml"), "--check", "--json"}, settings));
  }

  void expect_ssb_where_check_says(const Arguments& settings) const {
    const Outcome checked = check(settings);
    if (checked.status == 2) {
      EXPECT_THAT(checked.err, AllOf(HasSubstr("cell.bandwidth"), HasSubstr("no room for")));
      return;
    }
    const Json plan = checked.records("config").at(0);
    generate(settings, "2ms");
    const Outcome scan = run({"nrphy", "scan", base_, "--json", "--scs", plan["ssb_scs_khz"].dump(), "--max-cfo", "1"});
    EXPECT_EQ(scan.records("sib1").at(0)["resource_blocks"], plan["resource_blocks"]);
    const std::vector<Json> found = scan.records("ssb");
    ASSERT_EQ(found.size(), 1U);
    EXPECT_NEAR(found[0]["offset_hz"], plan["ssb_offset_hz"], 20);
    for (const char* field : {"gscn", "mib_hex", "k_ssb"}) EXPECT_EQ(found[0].at(field), plan.at(field)) << field;
  }

  TempDirectory directory_;
  std::string base_ = directory_ / "cell";
};

class Sweep : public Tools, public testing::WithParamInterface<Scs> {};

TEST_P(Sweep, ScanFindsTheSsbOfEveryBandAndBandwidthWhereCheckSays) {
  for (const Band& band : all_bands()) {
    for (const ChannelBandwidth& channel : channel_bandwidths(GetParam())) {
      if (burst_cases(band).empty() || channel.width > band.downlink_high - band.downlink_low) continue;
      SCOPED_TRACE(band.name() + " " + to_string(channel.width));
      expect_ssb_where_check_says({"cell.band=" + band.name(), "cell.frequency=auto",
                                   "cell.bandwidth=" + to_string(channel.width), "cell.scs=" + to_string(GetParam())});
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Tools, Sweep, testing::ValuesIn(kAllScs),
                         [](const auto& scs) { return "At" + to_string(scs.param); });

TEST_F(Tools, CheckPrintsEveryDerivedValue) {
  const Outcome outcome = run({"nrphyd", "--config", example_config("gnb.yaml"), "--check"});
  EXPECT_EQ(outcome.status, 0);
  for (const char* text :
       {"3480.24MHz (ARFCN 632016)", "7839", "3489.6MHz", "k_SSB", "case C", "Lmax 8", "index 11", "23.04 Msps"}) {
    EXPECT_THAT(outcome.out, HasSubstr(text));
  }
  EXPECT_THAT(run({"nrphyd", "--config", example_config("ue.yaml"), "--check"}).out, HasSubstr("GSCN 7839"));
  EXPECT_THAT(check({"cell.ssb.frequency=3489.3MHz"}).err, HasSubstr("non-standard"));
}

TEST_F(Tools, GenerateWritesExactlyTheDurationFromSfnZero) {
  for (const auto& [rate, samples] : {std::pair("23.04M", 583'142), std::pair("25M", 632'750)}) {
    generate({std::string("radio.sample_rate=") + rate, "cell.pci=99"}, "25.31ms");
    EXPECT_EQ(std::filesystem::file_size(base_ + ".sigmf-data"), 8U * samples);
    const Json meta = Json::parse(contents_of(base_ + ".sigmf-meta"));
    EXPECT_EQ(meta["global"]["core:datatype"], "cf32_le");
    EXPECT_EQ(meta["captures"][0]["core:frequency"], 3489420000);

    const std::vector<Json> found = run({"nrphy", "scan", base_ + ".sigmf-meta", "--json"}).records("ssb");
    ASSERT_EQ(found.size(), 2U);
    EXPECT_EQ(found[1]["pci"], 99);
    EXPECT_EQ(found[1]["sfn"], 2);
    EXPECT_NEAR(found[0]["sample"], 1710 / 23.04e6 * meta["global"]["core:sample_rate"].get<double>(), 0.6);
  }
}

TEST_F(Tools, ScanFindsAnSsbOffTheRasterInAFileOrAPipe) {
  generate({"cell.bandwidth=10MHz", "cell.ssb.frequency=3489.12MHz", "cell.ssb.period=80ms"}, "241ms");
  const std::string options = " --format cf32 --rate 11.52M --center 3489.42MHz --scs 30kHz --json";
  const Outcome piped =
      run({"/bin/sh", "-c", "/bin/cat '" + base_ + ".sigmf-data' | '" + program_path("nrphy") + "' scan -" + options});
  ASSERT_EQ(piped.records("ssb").size(), 4U) << piped.err;
  EXPECT_EQ(piped.records("ssb")[0]["offset_hz"], -300'000);
  EXPECT_EQ(run({"nrphy", "scan", base_, "--scs", "30", "--json"}).out, piped.out);
  EXPECT_EQ(run({"nrphy", "scan", base_, "--ssb-offset", "-300kHz", "--json"}).records("ssb").size(), 4U);
}

TEST_F(Tools, ScanPrintsATableAndTheCell) {
  generate({});
  EXPECT_THAT(run({"nrphy", "scan", base_}).out,
              AllOf(HasSubstr("SNR/dB"), HasSubstr("Cell PCI 1 at 3489.6MHz (GSCN 7839)"), HasSubstr("MIB 010584"),
                    HasSubstr("SIB1: PLMN 001-01, TAC 1, cell identity 1")));
}

TEST_F(Tools, ScanReadsSwappedIAndQAtAnyAmplitudeAndSaysSo) {
  generate({"cell.bandwidth=10MHz", "radio.sample_rate=10M"}, "22ms");
  const Outcome clean = run({"nrphy", "scan", base_, "--json"});
  ASSERT_EQ(clean.records("sib1").size(), 2U);
  for (const float gain : {1e-9F, 3e7F}) {
    std::string bytes = contents_of(base_ + ".sigmf-data");
    for (Sample& sample : std::span(reinterpret_cast<Sample*>(bytes.data()), bytes.size() / sizeof(Sample)))
      sample = gain * Sample(sample.imag(), sample.real());
    const std::string options = " --format cf32 --rate 10M --center 3489.42MHz --json";
    const std::string path = directory_.write("swapped", bytes);
    const std::string scan = "'" + program_path("nrphy") + "' scan ";
    const Outcome outcome =
        run({"/bin/sh", "-c", (gain < 1 ? scan + path : "/bin/cat " + path + " | " + scan + "-") + options});
    EXPECT_THAT(outcome.err, HasSubstr("I and Q are swapped"));
    EXPECT_EQ(outcome.records("sib1"), clean.records("sib1"));
    EXPECT_EQ(outcome.records("ssb").at(1)["sample"], clean.records("ssb").at(1)["sample"]);
  }
}

TEST_F(Tools, ScanDrawsTheConstellationsOnlyOfWhatItFound) {
  const auto height_for = [&](const Arguments& input) {
    run(Arguments{"nrphy", "scan", "--plot", directory_ / "scan.png"} + input);
    const std::string png = contents_of(directory_ / "scan.png");
    EXPECT_EQ(png.substr(1, 3), "PNG");
    return 256 * png.at(22) + static_cast<unsigned char>(png.at(23));
  };
  generate({});
  EXPECT_GT(height_for({base_}),
            height_for({directory_.write("zeros.ci8", std::string(9000, '\0')), "--rate", "8M"}) + 200);
  EXPECT_GT(height_for({directory_.write("empty.ci8", ""), "--rate", "8M"}), 0);
}

TEST_F(Tools, RecordCapturesALiveCellAndKeepsTimeAcrossAnOverflow) {
  const std::string air = private_air() + ",lockstep=2";
  Process gnb(
      with_settings({"nrphyd", "--config", example_config("gnb.yaml"), "--duration", "70ms"}, {"radio.device=" + air}));
  const Outcome recorded = run({"nrphy", "record", "--radio", air + ",noise=-30,overflow_at=15ms", "--rate", "15.36M",
                                "--center", "3491MHz", "--duration", "45ms", "--output", base_});
  EXPECT_EQ(gnb.finish().status, 0);
  EXPECT_THAT(recorded.err, HasSubstr("lost in 1 overflows"));
  EXPECT_EQ(std::filesystem::file_size(base_ + ".sigmf-data"), 8U * 691'200);
  const std::vector<Json> found = run({"nrphy", "scan", base_, "--json"}).records("ssb");
  ASSERT_EQ(found.size(), 2U);
  EXPECT_EQ(found[1]["sample"], 1140 + 614'400);
  EXPECT_EQ(found[1]["gscn"], 7839);
}

TEST_F(Tools, ADriverThatHangsCanStillBeInterrupted) {
  const std::string air = private_air();
  Process recorder({"nrphy", "record", "--radio", air + ",hang_at=0", "--rate", "4M", "--center", "1G", "--duration",
                    "1s", "--output", base_});
  ASSERT_TRUE(recorder.prints("radio: nrsim"));
  std::this_thread::sleep_for(std::chrono::milliseconds(500));
  recorder.signal(SIGINT);
  // On a very busy host the signal may come before the read that hangs.
  EXPECT_THAT(recorder.finish().status, testing::AnyOf(0, 1));
  std::filesystem::remove(air_file(air));
}

TEST_F(Tools, ABandScanFindsACellThatItWasNotToldAbout) {
  const std::string air = private_air() + ",lockstep=2";
  Process gnb(with_settings(
      {"nrphyd", "--config", example_config("gnb.yaml"), "--duration", "1h"},
      {"radio.device=" + air, "cell.band=n48", "cell.frequency=3641.4MHz", "cell.bandwidth=20MHz", "cell.pci=777"}));
  const Outcome outcome = run({"nrphy", "scan", "--radio", air + ",noise=-30,cfo=40kHz", "--band", "n48", "--json"});
  gnb.signal(SIGTERM);
  EXPECT_EQ(gnb.finish().status, 0);
  ASSERT_GE(outcome.records("ssb").size(), 1U) << outcome.err;
  for (const Json& ssb : outcome.records("ssb")) {
    EXPECT_EQ(ssb["pci"], 777);
    EXPECT_NEAR(ssb["cfo_hz"], 40'000, 200);
  }
}

TEST_F(Tools, NothingFoundIsStatusOneWithTheReason) {
  const Outcome outcome =
      run({"nrphy", "scan", directory_.write("silence.ci16", std::string(40'000, '\0')), "--rate", "7.68M", "--json"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.out, "");
  EXPECT_THAT(outcome.err, HasSubstr("every sample is zero"));
}

TEST_F(Tools, BadUsageAndBadInputAreStatusTwoWithTheCause) {
  const std::string raw = directory_.write("x.cf32", "");
  for (const auto& [command, cause] : std::vector<std::pair<Arguments, std::string>>{
           {{"nrphyd"}, "--config"},
           {{"nrphyd", "--config", "/absent.yaml"}, "/absent.yaml: No such file"},
           {{"nrphyd", "--config", example_config("gnb.yaml"), "--duration", "soon"}, "not a duration"},
           {{"nrphyd", "--config", example_config("gnb.yaml"), "--set", "cell.pcj=1", "--check"},
            "Did you mean cell.pci?"},
           {{"nrphy"}, "subcommand"},
           {{"nrphy", "scan"}, "needs a recording"},
           {{"nrphy", "scan", raw, "--rate", "2M"}, "too slow for an SSB"},
           {{"nrphy", "scan", raw, "--rate", "8M", "--ssb-offset", "9M"}, "outside the recording"},
           {{"nrphy", "scan", raw, "--set", "cell.sync.family=x"}, "Use nr"},
           {{"nrphy", "scan", "--radio", "air=x", "--band", "n78"}, "names no driver"},
           {{"nrphy", "generate", "--config", example_config("ue.yaml"), "--duration", "1ms", "--output", base_},
            "only a gNB"},
           {{"nrphy", "generate", "--config", example_config("gnb.yaml"), "--duration", "1ms", "--output", "/absent/x"},
            "No such file"}}) {
    const Outcome outcome = run(command);
    EXPECT_EQ(outcome.status, 2) << cause;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

TEST_F(Tools, EveryProgramHasAVersionAndAnExampleInItsHelp) {
  for (const std::string program : {"nrphyd", "nrphy", "nrphy-mac-stub", "nrphy-bench"}) {
    EXPECT_THAT(run({program, "--version"}).out, testing::StartsWith(program + " 0."));
    EXPECT_THAT(run({program, "--help"}).out, HasSubstr("Example"));
  }
  for (const char* command : {"generate", "scan", "record", "sequences", "sim", "status", "doctor"})
    EXPECT_THAT(run({"nrphy", command, "--help"}).out, HasSubstr("Example"));
}

TEST_F(Tools, EveryBenchmarkGetsTheRightResult) {
  const Outcome outcome = run({"nrphy-bench", "--benchmark_min_time=0.001"});
  EXPECT_EQ(outcome.status, 0) << outcome.out;
  for (const char* name : {"reference_fft", "polar_encode_pbch", "polar_decode_sc_pbch", "polar_decode_list8_pbch",
                           "ssb_build", "ofdm_modulate_273", "cell_search_20ms", "pdcch_build_al4",
                           "pdcch_blind_search", "ldpc_encode_bg1", "ldpc_decode_bg1"}) {
    EXPECT_THAT(outcome.out, HasSubstr(name));
  }
}

}  // namespace
}  // namespace nrphy
