#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/channel_smoother.hpp"
#include "phy/nr/ssb/ssb_transmitter.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

constexpr int kPbchBits = 864;

const SyncFamily standard_family;

TEST(SyncSequences, EqualTheStandardsForAllCells) {
  for (int pci = 0; pci < Pci::kCount; ++pci) {
    ASSERT_TRUE(std::ranges::equal(standard_family.pss(pci % 3), plain::pss(pci))) << pci;
    ASSERT_TRUE(std::ranges::equal(standard_family.sss({pci}), plain::sss(pci))) << pci;
  }
}

TEST(SyncSequences, TheHadamardDetectorEqualsDirectCorrelation) {
  std::array<Sample, kSyncLength> received{};
  WhiteNoise{}.add(0, received);
  for (int pci = 0; pci < Pci::kCount; ++pci) {
    std::array<Sample, Pci::kCount> correlations{};
    standard_family.correlate_sss(received, pci % 3, correlations);
    const std::vector<int> sss = plain::sss(pci);
    Sample direct;
    for (int n = 0; n < kSyncLength; ++n) direct += received[n] * static_cast<float>(sss[n]);
    ASSERT_LT(std::abs(correlations[pci] - direct), 1e-3) << pci;
  }
}

TEST(Mib, IsPackedInTheOrderOfItsAsn1) {
  const Mib mib{.scs_common = Scs::k30kHz,
                .k_ssb = 20,
                .dmrs_type_a_position = 3,
                .coreset0 = 10,
                .search_space0 = 3,
                .cell_barred = true,
                .intra_freq_reselection = false};
  EXPECT_EQ(pack_mib(mib, 0b101101'0110), 0b0'101101'1'0100'1'1010'0011'0'1'0U);
}

struct RandomBlock {
  explicit RandomBlock(unsigned seed, std::initializer_list<int> l_maxes = {4, 8}) {
    std::mt19937 random(seed);
    const auto below = [&](std::size_t limit) { return static_cast<int>(random() % limit); };
    pci = {below(Pci::kCount)};
    l_max = std::data(l_maxes)[below(l_maxes.size())];
    message = random_bits(24, random);
    const auto number = static_cast<std::uint32_t>(std::stoul(message, nullptr, 2));
    content = {unpack_mib(number), {sfn_high_bits(number) + below(16), below(2), below(l_max)}};
    content.mib.k_ssb += l_max == 64 ? 0 : 16 * below(2);
  }

  Pci pci;
  int l_max;
  std::string message;
  BchContent content;
};

RC_GTEST_PROP(SsbTransmitter, WritesTheStandardsGridAndNothingElse, (unsigned seed)) {
  const auto [pci, l_max, message, content] = RandomBlock(seed);
  const auto [sfn, half_frame, index] = content.occasion;
  ResourceGrid grid(kSymbolsPerSlot, 300);
  SsbTransmitter(pci, l_max).write(content.mib, content.occasion, grid, {8, 17});

  const std::string coded = plain::bch(message, sfn, half_frame, content.mib.k_ssb / 16, pci.value);
  const auto expected = plain::ssb_grid(coded, pci.value, index, l_max == 4 ? index + 4 * half_frame : index);
  for (int l = 0; l < grid.symbols(); ++l) {
    for (int k = 0; k < grid.subcarriers(); ++k) {
      const bool inside = l >= 8 && l < 12 && k >= 17 && k < 257;
      RC_ASSERT(std::abs(grid.read(l)[k] - (inside ? expected[l - 8][k - 17] : Sample{})) < 1e-6F);
    }
  }
}

RC_GTEST_PROP(BchCodec, RecoversEveryFieldForItsOwnCellOnly, (unsigned seed)) {
  RandomBlock block(seed, {4, 8, 64});
  const BchCodec codec(block.l_max);
  std::vector<Llr> llrs(kPbchBits, 10);
  descramble(llrs, codec.encode(block.pci, block.content));
  block.content.occasion.index &= ~7;
  PolarDecoder decoder;
  RC_ASSERT(codec.decode(block.pci, llrs, decoder) == block.content);
  RC_ASSERT(codec.decode({(block.pci.value + 1) % Pci::kCount}, llrs, decoder) != block.content);
}

TEST(SsbTransmitter, RefusesCellsThatDoNotExist) {
  EXPECT_THROW(SsbTransmitter({1008}, 4), ConfigError);
  EXPECT_THROW(SsbTransmitter({0}, 5), ConfigError);
}

/// The error of the estimate from one noisy pilot on every second subcarrier.
double smoothing_error_db(const Samples& channel, double snr_db, ChannelSmoother& smoother) {
  Samples sums = channel;
  WhiteNoise{db_to_power(-snr_db)}.add(0, sums);
  std::vector<float> counts(sums.size(), 1);
  for (std::size_t k = 1; k < sums.size(); k += 2) sums[k] = counts[k] = 0;
  smoother.estimate(sums, counts);
  Samples estimate;
  for (std::size_t k = 0; k < sums.size(); ++k) estimate.push_back(smoother.channel(k));
  return error_db(estimate, channel);
}

TEST(ChannelSmoother, AveragesAFlatChannelWidelyAndFollowsASelectiveOne) {
  ChannelSmoother smoother(240);
  EXPECT_LT(smoothing_error_db(Samples(240, 1), 0, smoother), -14);
  EXPECT_GE(smoother.width(), 60);
  Samples two_paths = tone(240, 0.015, 0.7F);
  for (Sample& value : two_paths) value += 0.7F;
  EXPECT_LT(smoothing_error_db(two_paths, 20, smoother), -21);
  EXPECT_LE(smoother.width(), 15);
}

}  // namespace
}  // namespace nrphy
