#include <fftw3.h>

#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/ofdm_modulator.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

constexpr int kFftSize = 4096;
constexpr int kSubcarriers = 273 * kSubcarriersPerRb;

bool is_near(double value, double expected) { return std::abs(value / expected - 1) < 1e-3; }

/// The floor for OFDM: FFTW alone, with none of our code.
void reference_fft(benchmark::State& state) {
  Samples in(kFftSize);
  Samples out(kFftSize);
  fftwf_set_timelimit(FFTW_NO_TIMELIMIT);
  fftwf_plan plan = fftwf_plan_dft_1d(kFftSize, reinterpret_cast<fftwf_complex*>(in.data()),
                                      reinterpret_cast<fftwf_complex*>(out.data()), FFTW_BACKWARD, FFTW_MEASURE);
  std::ranges::fill(in, Sample{});
  WhiteNoise{}.add(0, in);
  for ([[maybe_unused]] auto iteration : state) {
    in[0] = -in[0];
    for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) fftwf_execute(plan);
  }
  fftwf_destroy_plan(plan);
  expect_result(state, is_near(measure_level(out).energy, kFftSize * measure_level(in).energy),
                "energy was not conserved");
}

/// Spectrum shaping is included.
void ofdm_modulate_273(benchmark::State& state) {
  OfdmModulator modulator({.scs = Scs::k30kHz,
                           .sample_rate = 122880_kHz,
                           .subcarriers = kSubcarriers,
                           .frequency = 3500010_kHz,
                           .taper = taper_for(100_MHz, kSubcarriers * 30_kHz)});
  ResourceGrid grid(kSymbolsPerSlot, kSubcarriers);
  for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) WhiteNoise{}.add(symbol * kSubcarriers, grid.write(symbol));
  Samples out(modulator.timing().slot_length());
  int slot = 0;
  for ([[maybe_unused]] auto iteration : state) {
    grid.write(slot)[0] *= -1;
    modulator.modulate(grid, slot * kSymbolsPerSlot, out);
    slot ^= 1;
  }
  const double sent = measure_level(grid.read(kSymbolsPerSlot - 1)).energy;
  expect_result(state, is_near(measure_level(std::span(out).last(kFftSize)).energy, kFftSize * sent),
                "energy was not conserved");
}

BENCHMARK(reference_fft);
BENCHMARK(ofdm_modulate_273);

}  // namespace
}  // namespace nrphy
