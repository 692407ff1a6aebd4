#include "phy/dsp/fft.hpp"

#include "phy/dsp/tone_canceller.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

/// Checks some bins of a transform of `in` against the sum that defines them.
void expect_transform(std::span<const Sample> in, double gain, bool is_inverse, std::span<const Sample> out) {
  const std::size_t size = in.size();
  std::mt19937 random(size);
  for (int trial = 0; trial < 6; ++trial) {
    const std::size_t bin = random() % size;
    const std::complex<double> step = std::polar(1.0, (is_inverse ? kTwoPi : -kTwoPi) * bin / size);
    std::complex<double> sum;
    for (std::size_t n = size; n-- > 0;) sum = sum * step + std::complex<double>(in[n]);
    ASSERT_LT(std::abs(std::complex<double>(out[bin]) / gain - sum), 1e-5 * std::sqrt(size)) << bin << " of " << size;
  }
}

TEST(VectorFft, EqualsTheDefinitionAndComesBackOnEverySimdTarget) {
  on_every_simd_target([] {
    for (const int multiple : {1, 2, 3, 4, 5, 6, 9, 15, 16, 20, 25, 48, 64, 96, 256}) {
      const int size = 256 * multiple;
      const Samples samples = noise(size + 1, multiple);
      const auto in = std::span(samples).subspan(1);  // not aligned
      Samples out(size);
      VectorFft(size, false).run(in.data(), 1.0F / static_cast<float>(size), out.data());
      expect_transform(in, 1.0 / size, false, out);
      VectorFft(size, true).run(out.data(), 1, out.data());
      ASSERT_LT(error_db(out, in), -125) << size;
    }
  });
}

TEST(Fft, TakesAnySizeAndAlignmentOnEverySimdTarget) {
  on_every_simd_target([] {
    for (const std::size_t size : {97, 384, 1024, 1792, 3840}) {
      for (const auto direction : {Fft::Direction::kForward, Fft::Direction::kInverse}) {
        const bool is_inverse = direction == Fft::Direction::kInverse;
        const Samples in = noise(size, size);
        Fft fft(size, direction);
        expect_transform(in, 0.25, is_inverse, fft.run(in, 0.25));
        copy_samples(in, fft.input());
        Samples out(size + 1);
        for (const int offset : {0, 1}) {
          fft.run(std::span(out).subspan(offset, size));
          expect_transform(in, 1, is_inverse, std::span(out).subspan(offset));
        }
      }
    }
  });
}

TEST(Fft, ADamagedCacheIsReplaced) {
  const TempDirectory directory;
  const std::string cache = directory.write("wisdom", "(not wisdom");
  {
    const FftTuning tuning(cache);
    EXPECT_EQ(Fft(96, Fft::Direction::kForward).input()[0], Sample{});
  }
  EXPECT_THAT(contents_of(cache), HasSubstr("fftw"));
}

TEST(ToneCanceller, LeavesOnlyTheNoiseOfTonesFarAboveIt) {
  Fft fft(4096, Fft::Direction::kForward);
  const Samples background = noise(fft.size(), 5, 1e-4);
  const std::span<const Sample> bins = fft.run(background, 0.5);
  const Samples expected(bins.begin(), bins.end());
  Samples samples = background;
  for (const double frequency : {0.0, 0.10013, -0.3333}) add_scaled(tone(fft.size(), frequency), {0.6F, 0.8F}, samples);
  EXPECT_GE(transform_without_tones(samples, 0.5, fft), 3);
  EXPECT_LT(error_db(fft.output(), expected), -15);
  EXPECT_NEAR(mean_power(fft.output()) / mean_power(expected), 1, 0.05);
}

TEST(ToneCanceller, LeavesNoiseAlone) {
  Fft fft(4096, Fft::Direction::kForward);
  for (int seed = 0; seed < 50; ++seed) EXPECT_EQ(transform_without_tones(noise(fft.size(), seed), 1, fft), 0);
}

}  // namespace
}  // namespace nrphy
