#include "phy/dsp/correlator_bank.hpp"

#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

class CorrelatorBankTest : public testing::Test {
 protected:
  CorrelatorBankTest() {
    for (std::size_t i = 0; i < replicas_.size(); ++i) {
      WhiteNoise{1, i}.add(0, replicas_[i]);
      scale(replicas_[i], static_cast<float>(1 / std::sqrt(measure_level(replicas_[i]).energy)), replicas_[i]);
    }
  }

  double plain_power(const Samples& signal, int time, int replica) const {
    std::complex<double> sum;
    for (int m = 0; m < 100 && time + m < std::ssize(signal); ++m)
      sum += std::complex<double>(signal[time + m]) * std::conj(std::complex<double>(replicas_[replica][m]));
    return std::norm(sum);
  }

  std::vector<Samples> replicas_{32, Samples(100)};
};

TEST_F(CorrelatorBankTest, FindsThePeaksOfThePlainSumOnEverySimdTarget) {
  CorrelatorBank bank(replicas_);
  for (const auto& [power, size, used] : {std::tuple(1.0, 1024, 32), {1e-12, 700, 13}, {1e8, 2000, 17}}) {
    Samples signal(size);
    WhiteNoise{power, 99}.add(0, signal);
    on_every_simd_target([&, power = power, used = used] {
      std::set<std::pair<int, int>> found;
      for (const auto& peak : bank.find_peaks(signal, used, std::vector(128, static_cast<float>(4 * power)))) {
        ASSERT_NEAR(peak.power / plain_power(signal, peak.time, peak.replica), 1, 0.02);
        ASSERT_LT(peak.replica, used);
        found.emplace(peak.time, peak.replica);
      }
      EXPECT_GT(found.size(), 100U);
      for (int i = used; i < used * (bank.timings() - 1); ++i) {
        const auto at = [&](int step) { return plain_power(signal, i / used + step, i % used); };
        if (at(0) > 1.03 * std::max({4 * power, at(-1), at(1)})) {
          ASSERT_TRUE(found.contains({i / used, i % used}));
        }
      }
    });
  }
}

TEST_F(CorrelatorBankTest, NeitherALoneReplicaNorAToneOverflows) {
  CorrelatorBank bank(replicas_);
  Samples alone(1024);
  std::ranges::copy(replicas_[5], alone.begin() + 300);
  const auto peaks = bank.find_peaks(alone, 32, std::vector(128, 0.5F));
  ASSERT_EQ(peaks.size(), 1U);
  EXPECT_EQ(std::pair(peaks[0].time, peaks[0].replica), std::pair(300, 5));
  EXPECT_NEAR(peaks[0].power, 1, 0.002);

  const Samples steady = tone(1024, 100.0 / 1024);
  ASSERT_FALSE(bank.find_peaks(steady, 32, std::vector(128, 1.0F)).empty());
  for (const auto& peak : bank.find_peaks(steady, 32, std::vector(128, 1.0F)))
    ASSERT_NEAR(peak.power / plain_power(steady, peak.time, peak.replica), 1, 0.05);
}

}  // namespace
}  // namespace nrphy
