#include "phy/dsp/vector_ops.hpp"

#include <numeric>

#include "phy/dsp/block_collector.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/sample_format.hpp"
#include "tests/support/signals.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

template <typename Formula>
void expect_equal_to(const Samples& actual, Formula formula) {
  for (std::size_t n = 0; n < actual.size(); ++n)
    ASSERT_LT(std::abs(actual[n] - formula(n)), 1e-4F) << n << " of " << actual.size();
}

void check_arithmetic(std::size_t size) {
  const Samples a = noise(size + 4, 1);
  const Samples b = noise(size, 2);
  const std::span<const Sample> in = std::span(a).subspan(1, size);  // not aligned
  const Sample gain(0.3F, -1.7F);
  Samples out(size);

  scale(in, gain, out);
  expect_equal_to(out, [&](std::size_t n) { return gain * in[n]; });
  multiply(in, b, out);
  expect_equal_to(out, [&](std::size_t n) { return in[n] * b[n]; });
  out = b;
  add_scaled(in, gain, out);
  expect_equal_to(out, [&](std::size_t n) { return b[n] + gain * in[n]; });
  shift_frequency(in, {0.123, 1e6 + 0.4}, out);
  expect_equal_to(out, [&](std::size_t n) {
    return in[n] * Sample(std::polar(1.0, kTwoPi * (0.4 + 0.123 * static_cast<double>(n))));
  });
  correlate(a, std::vector<Sample>{gain, 2, {0, 1}}, out);
  expect_equal_to(out, [&](std::size_t n) { return gain * a[n] + 2.0F * a[n + 1] + Sample(0, 1) * a[n + 2]; });
}

void check_powers(std::size_t size) {
  const Samples in = noise(size, 3);
  std::vector<float> actual(size);
  powers(in, actual);
  for (std::size_t n = 0; n < size; ++n) ASSERT_NEAR(actual[n], std::norm(in[n]), 1e-5);

  std::vector<float> eights(size / 8);
  energies_of_eights(in, eights);
  for (std::size_t n = 0; n < eights.size(); ++n)
    ASSERT_NEAR(eights[n], std::accumulate(&actual[8 * n], &actual[8 * n] + 8, 0.0), 1e-4);

  Level expected;
  for (const Sample sample : in) {
    for (const float part : {sample.real(), sample.imag()}) {
      expected = {expected.energy + part * part, std::max(expected.peak, std::abs(part)),
                  expected.clipped + (std::abs(part) >= kClipLevel ? 1 : 0)};
    }
  }
  const Level level = measure_level(in);
  EXPECT_NEAR(level.energy / expected.energy, 1, 1e-5);
  EXPECT_EQ(level.peak, expected.peak);
  EXPECT_EQ(level.clipped, expected.clipped);
}

TEST(VectorOps, EqualThePlainFormulasAtEveryLengthOnEveryTarget) {
  on_every_simd_target([] {
    for (const std::size_t size : {1, 2, 7, 8, 9, 31, 32, 33, 100, 1029}) {
      check_arithmetic(size);
      check_powers(size);
    }
  });
}

TEST(SampleFormat, SaturatesInsideATwelveBitRangeAndCountsTheClips) {
  on_every_simd_target([] {
    Samples in(21, {0.5F, -0.25F});
    in[3] = in[20] = {1.0F, -7.0F};
    std::vector<std::int16_t> out(42);
    EXPECT_EQ(pack_samples(in, {SampleFormat::Type::kInt16, 2048}, std::as_writable_bytes(std::span(out))), 4U);
    EXPECT_THAT(std::vector(out.begin() + 4, out.begin() + 8), testing::ElementsAre(1024, -512, 2047, -2047));
    EXPECT_THAT(std::vector(out.begin() + 38, out.end()), testing::ElementsAre(1024, -512, 2047, -2047));
  });
}

TEST(SampleFormat, EachFormatKeepsSamplesToItsResolution) {
  using enum SampleFormat::Type;
  on_every_simd_target([] {
    const Samples in = noise(1001, 4, 0.02);
    for (const auto& [format, resolution_db] :
         {std::pair(SampleFormat{kInt8, 128}, -32), std::pair(SampleFormat{kInt16, 32768}, -80),
          std::pair(SampleFormat{}, -200)}) {
      AlignedVector<std::byte> bytes(in.size() * format.bytes_per_sample());
      Samples out(in.size());
      EXPECT_EQ(pack_samples(in, format, bytes), 0U);
      unpack_samples(bytes, format, out);
      EXPECT_LT(error_db(out, in), resolution_db);
    }
  });
}

TEST(VectorOps, ASpikeIsFoundInAnyRun) {
  on_every_simd_target([] {
    for (std::size_t place = 0; place < 5 * kSpikeRun; place += 37) {
      Samples samples = tone(5 * kSpikeRun + 9, 0.1);
      samples[place] = {0, 3};
      ASSERT_EQ(skip_to_spike(samples).size(), 9U);
      samples[place] = {0, -3.5};
      ASSERT_EQ(skip_to_spike(samples).data(), &samples[place / kSpikeRun * kSpikeRun]);
    }
  });
}

TEST(BlockCollector, KeepsTheOverlapAndFillsGapsWithZeros) {
  const Samples stream = {1, 2, 3, 4, 5, 6};
  BlockCollector collector(4);
  collector.restart_at(-1);
  EXPECT_FALSE(collector.collect({0, std::span(stream).first(2)}));
  EXPECT_TRUE(collector.collect({2, std::span(stream).subspan(2, 1)}));
  EXPECT_LT(error_db(collector.block().samples, Samples{0, 1, 2, 3}), -200);
  collector.advance_to(2);
  EXPECT_TRUE(collector.collect({4, std::span(stream).subspan(4)}));
  EXPECT_LT(error_db(collector.block().samples, Samples{3, 0, 5, 6}), -200);
}

}  // namespace
}  // namespace nrphy
