#include <numeric>

#include "phy/dsp/error.hpp"

#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/ofdm_modulator.hpp"
#include "phy/nr/ssb/ssb_receiver.hpp"
#include "phy/nr/ssb/sync_figures.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using testing::ElementsAre;
using testing::Pair;

const BinarySequence kPss = ShiftRegister{0221, 0b1110110}.sequence();
const BinarySequence kX0 = ShiftRegister{0221}.sequence();

SyncFamily family_named(const std::string& name) { return SyncFamily(sync_design_named(name)); }

template <typename Sequence>
std::string hex_of(const Sequence& sequence) {
  std::string text;
  for (std::size_t first = 0; first < sequence.size(); first += 4) {
    int digit = 0;
    for (std::size_t n = first; n < first + 4; ++n)
      digit = 2 * digit + (n < sequence.size() && sequence[n] == (std::is_same_v<Sequence, SyncSequence> ? -1 : 1));
    text += "0123456789ABCDEF"[digit];
  }
  return text;
}

TEST(SyncSequences, AreThePublishedOnes) {
  const SyncFamily nr;
  EXPECT_EQ(hex_of(nr.pss(0)), "6F3959836BA322049A7B87F1D8A5F542");
  EXPECT_EQ(hex_of(nr.pss(1)), "191024D3DC3F8EC52FAA16F3959836BA");
  EXPECT_EQ(hex_of(nr.pss(2)), "FC76297D50B79CACC1B5D191024D3DC2");
  EXPECT_EQ(hex_of(kX0), "81269EE1FC76297D50B79CACC1B5D190");
  EXPECT_EQ(hex_of(ShiftRegister{0203}.sequence()), "8106147916753E87126D6F634BB9957E");
  for (const auto& [pci, hex] : {std::pair(0, "00208A98EA0317FA42DAF3CF8A0C44EE"),
                                 {1, "A5D5C84698B0112D049EFAFB7D03A75E"},
                                 {336, "CE76EA4202CB96DCDC3B0FB9A3711458"},
                                 {500, "623C77092273815C0643E8A91E8FA0E4"},
                                 {1007, "BC96FC56A3E5BAB48B56836F225E8840"}})
    EXPECT_EQ(hex_of(nr.sss({pci})), hex);
}

TEST(SyncSequences, EighteenPolynomialsArePrimitiveAndTenArePartnersOf221) {
  std::map<int, std::vector<unsigned>> by_correlation;
  for (unsigned polynomial = 0200; polynomial < 0400; ++polynomial) {
    if (!ShiftRegister{polynomial}.is_primitive()) continue;
    const BinarySequence f2 = ShiftRegister{polynomial}.sequence();
    EXPECT_EQ(std::pair(f2.size(), std::ranges::count(f2, 1)), std::pair(127UL, 64L));
    int worst = 0;
    for (int m = 0; m < kSyncLength; ++m)
      worst = std::max(worst, worst_cyclic_correlation(kPss, gold_sequence(kX0, f2, m, 0)));
    by_correlation[worst].push_back(polynomial);
  }
  EXPECT_THAT(by_correlation,
              ElementsAre(Pair(17, ElementsAre(0203, 0253, 0271, 0301, 0313, 0325, 0345, 0361, 0367, 0375)),
                          Pair(21, ElementsAre(0211)), Pair(41, ElementsAre(0217, 0235, 0247, 0277, 0323, 0357)),
                          Pair(127, ElementsAre(0221))));
}

TEST(SyncSequences, OtherDegreesHaveGoldFamiliesToo) {
  // The classic preferred pair of degree 5, whose bound is 2^3 + 1.
  const BinarySequence f1 = ShiftRegister{045}.sequence();
  const BinarySequence f2 = ShiftRegister{075}.sequence();
  for (int m = 0; m < 31; ++m) EXPECT_EQ(worst_cyclic_correlation(f1, gold_sequence(f1, f2, m, 3)), 9);
}

TEST(SyncSequences, TheSumOfBitsIsTheProductOfSymbols) {
  const BinarySequence x1 = ShiftRegister{0203}.sequence();
  for (int m = 0; m < kSyncLength; ++m) {
    for (int k = 0; k < kSyncLength; ++k) {
      const BinarySequence sum = gold_sequence(kX0, x1, m, k);
      int mismatches = 0;
      for (int n = 0; n < kSyncLength; ++n)
        mismatches += 1 - 2 * sum[n] != (1 - 2 * kX0[(n + m + k) % 127]) * (1 - 2 * x1[(n + k) % 127]);
      ASSERT_EQ(mismatches, 0);
    }
  }
}

TEST(SyncFigures, OfTheStandard) {
  const SyncFigures figures{SyncFamily()};
  EXPECT_THAT(figures.pss_sss_cyclic_sums, ElementsAre(Pair(-17, 84015), Pair(-1, 192081), Pair(15, 107952)));
  EXPECT_THAT(figures.sss_sss_aligned_sums, ElementsAre(Pair(-17, 98650), Pair(-1, 281956), Pair(15, 126922)));
  EXPECT_EQ(std::tuple(figures.sss_cyclic_apart_from_copies, figures.sss_sidelobe), std::tuple(17, 17));
  EXPECT_EQ(std::tuple(figures.shifted_copies, figures.sss_sss.cyclic), std::tuple(3607, 127));
  const auto& [aligned, cyclic, linear] = figures.pss_pss;
  EXPECT_EQ(std::tuple(aligned, cyclic, linear[41], linear[43]), std::tuple(1, 127, 86, 84));
  EXPECT_EQ(std::tuple(figures.pss_sss.linear_up_to(2), figures.pss_sss.linear_up_to(126)), std::tuple(19, 31));
  EXPECT_EQ(std::tuple(figures.sss_sss.linear_up_to(4), figures.sss_sss.linear[5]), std::tuple(21, 122));
}

TEST(SyncFigures, OfTheOtherFamilies) {
  const SyncFigures dropped(family_named("no-middle"));
  EXPECT_EQ(std::tuple(dropped.pss_sss.aligned, dropped.sss_sss.aligned), std::tuple(18, 18));
  for (const char* name : {"gold", "mixed"}) {
    const SyncFigures figures(family_named(name));
    EXPECT_EQ(std::tuple(figures.pss_sss.cyclic, figures.sss_sss.aligned), std::tuple(17, 17)) << name;
  }
  const SyncFigures baseline(family_named("baseline"));
  EXPECT_EQ(std::tuple(baseline.pss_sss.aligned, baseline.pss_sss.linear_up_to(126)), std::tuple(37, 43));
  const SyncFigures avoiding(family_named("avoiding"));
  EXPECT_EQ(std::tuple(avoiding.pss_sss.aligned, avoiding.pss_sss.cyclic), std::tuple(17, 37));

  const BinarySequence x1 = ShiftRegister{0203}.sequence();
  EXPECT_EQ(worst_cyclic_correlation(gold_sequence(kX0, x1, 0, 43), gold_sequence(kX0, x1, 0, 15)), 127) << "equal m";
}

TEST(SyncFigures, OfTheBaselineOverAllShifts) {
  const SyncDesign design = sync_design_named("baseline");
  std::vector<int> worst;
  std::vector<int> usable(kSyncLength);
  int above_bound = 0;
  int second_worst = 0;
  for (int m = 0; m < kSyncLength; ++m) {
    const BinarySequence sss = gold_sequence(design.first.sequence(), design.second.sequence(), m, 0);
    std::vector<int> sizes;
    for (int k = 0; k < kSyncLength; ++k) {
      const auto size = [&](int p) { return std::abs(cyclic_correlation(kPss, sss, k - p)); };
      sizes.push_back(size(0));
      above_bound += size(0) > 17 ? 1 : 0;
      usable[m] += std::max({size(0), size(43), size(86)}) <= 17 ? 1 : 0;
    }
    std::ranges::sort(sizes, std::greater());
    worst.push_back(sizes[0]);
    second_worst = std::max(second_worst, sizes[1]);
  }
  EXPECT_EQ(std::tuple(std::ranges::min(worst), std::ranges::max(worst), above_bound, second_worst),
            std::tuple(27, 37, 1884, 33));
  EXPECT_EQ(std::tuple(std::accumulate(usable.begin(), usable.end(), 0), std::ranges::min(usable)),
            std::tuple(11123, 76));
}

TEST(SyncFamily, TheFastCorrelatorEqualsTheDirectOne) {
  std::mt19937 random(1);
  for (const std::string& name : sync_family_names()) {
    const SyncFamily family = family_named(name);
    for (const float step : {1.0F, 0.37F}) {
      std::array<Sample, kSyncLength> received;
      for (Sample& value : received)
        value = step * Sample(static_cast<float>(random() % 201) - 100, static_cast<float>(random() % 9));
      std::array<Sample, Pci::kCount> fast;
      for (int pss = 0; pss < family.pss_count(); ++pss) family.correlate_sss(received, pss, fast);
      for (Pci pci; pci.value < Pci::kCount; ++pci.value) {
        const Sample direct = std::inner_product(received.begin(), received.end(), family.sss(pci).begin(), Sample{});
        ASSERT_LE(std::abs(fast[pci.value] - direct), step == 1 ? 0 : 0.01) << name << " " << pci.value;
      }
    }
  }
}

TEST(SyncFamily, RefusesWhatCannotWork) {
  const auto refusal = [](const std::string& name, void (*spoil)(SyncDesign&)) {
    SyncDesign design = sync_design_named(name);
    spoil(design);
    return message_of<ConfigError>([&] { return SyncFamily(design); });
  };
  EXPECT_THAT(refusal("nr", [](SyncDesign& d) { d.second.polynomial = 0207; }), HasSubstr("207 is not primitive"));
  EXPECT_THAT(refusal("nr", [](SyncDesign& d) { d.pss.state = 0; }), HasSubstr("not all are zero"));
  EXPECT_THAT(refusal("nr", [](SyncDesign& d) { d.second.polynomial = 045; }), HasSubstr("degree 5"));
  EXPECT_THAT(refusal("nr", [](SyncDesign& d) { d.pss.polynomial = 0253; }), HasSubstr("must share"));
  EXPECT_THAT(refusal("nr", [](SyncDesign& d) { d.pss_shifts = {0, 43, -84}; }), HasSubstr("three different"));
  for (const char* name : {"nr", "gold", "mixed"})
    EXPECT_THAT(refusal(name, [](SyncDesign& d) { d.second.polynomial = 0211; }), HasSubstr("not a preferred pair"));
  EXPECT_THAT(refusal("gold", [](SyncDesign& d) { d.own_shifts = {{7}, {0, 1}}; }), HasSubstr("that of the PSS"));
  EXPECT_THAT(refusal("avoiding", [](SyncDesign& d) { d.own_shifts = {{7}, {0, 63}}; }), HasSubstr("withheld"));
  EXPECT_THAT(refusal("nr", [](SyncDesign& d) { d.own_shifts = {{7}, {0, 0}}; }), HasSubstr("those of cell 0"));
  EXPECT_THAT(refusal("nr", [](SyncDesign& d) { d.own_shifts = {{1008}, {1, 1}}; }), HasSubstr("not a cell id"));
}

TEST(RasterCheck, GivesTheWorkedRows) {
  // Raster, spacing, first shift, the three remainders, and whether it passes.
  for (const auto& row : {std::array{100, 15, 43, 45, 45, 15, 0},
                          {100, 15, 42, 30, 30, 45, 1},
                          {180, 30, 43, 30, 30, 150, 0},
                          {300, 30, 42, 60, 60, 90, 1},
                          {1200, 15, 43, 645, 645, 615, 1},
                          {1200, 30, 43, 90, 90, 30, 0},
                          {1440, 30, 43, 1290, 1290, 1230, 1}}) {
    const RasterCheck check({0, row[2], 2 * row[2]}, row[0] * 1_kHz, row[1] * 1_kHz);
    EXPECT_THAT(check.remainders, ElementsAre(row[3] * 1_kHz, row[4] * 1_kHz, row[5] * 1_kHz));
    EXPECT_EQ(check.passes, row[6] == 1);
  }
}

/// The best match of one PSS's waveform with another's, from any point of a 100 kHz raster and up to a subcarrier off.
double worst_false_pss(const SyncFamily& family) {
  constexpr int kSize = 512;
  std::vector<Samples> waves;
  for (int i = 0; i < 3; ++i) {
    ResourceGrid grid(1, 128);
    std::ranges::copy(family.pss(i), grid.write(0).begin());
    OfdmModulator modulator({.sample_rate = kSize * 15_kHz, .subcarriers = 128});
    waves.emplace_back(modulator.timing().start(1));
    modulator.modulate(grid, 0, waves.back());
  }
  double worst = 0;
  for (int pair = 0; pair < 6; ++pair) {
    for (int hz = -700'000; hz <= 700'000; hz += 100'000) {
      for (int error = -15'000; error <= 15'000; error += 5000) {
        Samples shifted(kSize);
        shift_frequency(std::span(waves[pair / 2]).last(kSize), {(hz + error) / (kSize * 15e3)}, shifted);
        const Sample match =
            std::inner_product(shifted.begin(), shifted.end(), waves[(pair / 2 + 1 + pair % 2) % 3].end() - kSize,
                               Sample{}, std::plus(), [](Sample a, Sample b) { return a * std::conj(b); });
        worst = std::max<double>(worst, std::abs(match) / kSize);
      }
    }
  }
  return worst;
}

TEST(RasterCheck, TheFalsePssThatItForetellsIsInTheWaveform) {
  EXPECT_NEAR(worst_false_pss(SyncFamily()), 86, 0.5);
  EXPECT_LT(worst_false_pss(family_named("shifts-42")), 25);
}

#ifdef NDEBUG
constexpr int kStride = 1;
#else
constexpr int kStride = 37;  // Builds with assertions run under sanitizers, where all cells would take minutes.
#endif

class EveryFamily : public testing::TestWithParam<std::string> {};

TEST_P(EveryFamily, GivesBackEveryCellIdAtAnyTimeAndFrequency) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (const bool drops_middle : {false, true}) {
    SsbDesign design{sync_design_named(GetParam())};
    design.sync.drops_middle = drops_middle;
    SsbTransmitter transmitter({}, 8, design);
    SsbReceiver receiver(design);
    OfdmModulator modulator({.sample_rate = receiver.size() * 15_kHz, .subcarriers = kSsbSubcarriers, .gain = 0.01F});
    ResourceGrid grid(7, kSsbSubcarriers);
    Samples samples(modulator.timing().start(7));
    for (Pci pci; pci.value < Pci::kCount; pci.value += kStride) {
      transmitter.change_cell(pci, 8);
      transmitter.write(Mib{}, {}, grid, {2, 0});
      modulator.modulate(grid, 0, samples);
      shift_frequency(samples, {0.3 * uniform(random) / receiver.size()}, samples);
      const SsbAttempt attempt = receiver.receive(
          samples, {modulator.timing().body(2) + 3 * uniform(random), 4, 0, receiver.family().pss_index(pci)});
      ASSERT_TRUE(attempt.reading && attempt.pci == pci) << pci.value;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Sync, EveryFamily, testing::ValuesIn(sync_family_names()));

}  // namespace
}  // namespace nrphy
