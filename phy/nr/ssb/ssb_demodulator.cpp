#include "phy/nr/ssb/ssb_demodulator.hpp"

#include <algorithm>

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

constexpr int kSize = SsbDemodulator::kFftSize;
constexpr int kHalf = kSsbSubcarriers / 2;

/// The window opens this early, which allows for paths ahead of the strongest and avoids a transmitter's taper.
constexpr int kWindowAdvance = SsbDemodulator::kPrefix / 3;

/// Shifts a row's symbol earlier by `samples`.
void shift_earlier(SsbRow& row, double samples) noexcept {
  shift_frequency(row, {samples / kSize, -kHalf * samples / kSize}, row);
}

}  // namespace

SsbDemodulator::SsbDemodulator()
    : forward_(kSize, Fft::Direction::kForward), inverse_(kSize, Fft::Direction::kInverse) {}

void SsbDemodulator::start(std::span<const Sample> samples, double position, double frequency) noexcept {
  samples_ = samples;
  position_ = position;
  frequency_ = frequency;
  phase_origin_ = body_of(kSssSymbol) - kWindowAdvance + kSize / 2.0;
}

std::ptrdiff_t SsbDemodulator::window_of(int symbol) const noexcept {
  return std::clamp<std::ptrdiff_t>(std::lround(body_of(symbol)) - kWindowAdvance, 0, std::ssize(samples_) - kSize);
}

void SsbDemodulator::load_window(int symbol) noexcept {
  const std::ptrdiff_t first = window_of(symbol);
  const double turns = -frequency_ / kSize;
  shift_frequency(samples_.subspan(first, kSize), {turns, turns * (static_cast<double>(first) - phase_origin_)},
                  forward_.input());
}

void SsbDemodulator::read_row(int symbol, SsbRow& row) noexcept {
  const std::span<const Sample> bins = forward_.run();
  std::ranges::copy(bins.last(kHalf), row.begin());
  std::ranges::copy(bins.first(kHalf), row.begin() + kHalf);
  shift_earlier(row, body_of(symbol) - static_cast<double>(window_of(symbol)));
}

std::span<const Sample> SsbDemodulator::inverse_of(const SsbRow& row) noexcept {
  std::copy_n(row.begin(), kHalf, inverse_.input().last(kHalf).begin());
  std::copy_n(row.begin() + kHalf, kHalf, inverse_.input().begin());
  return inverse_.run();
}

void SsbDemodulator::demodulate(int symbol) noexcept {
  load_window(symbol);
  read_row(symbol, rows_[symbol]);
}

void SsbDemodulator::align(SsbRow& pilots, int reach) noexcept {
  const std::span<const Sample> response = inverse_of(pilots);
  const auto power = [&](int delay) { return std::norm(response[(delay + kSize) % kSize]); };
  int best = 0;
  for (int delay = -reach; delay <= reach; ++delay) {
    if (power(delay) > power(best)) best = delay;
  }
  const double early = std::sqrt(power(best - 1));
  const double late = std::sqrt(power(best + 1));
  const double curvature = 2 * std::sqrt(power(best)) - early - late;
  const double delay = best + (curvature > 0 ? std::clamp((late - early) / (2 * curvature), -0.5, 0.5) : 0);

  position_ += delay;
  shift_earlier(pilots, delay);
  for (SsbRow& row : rows_) shift_earlier(row, delay);
}

void SsbDemodulator::measure_drift(int symbol, const SsbRow& expected, Drift& drift) noexcept {
  load_window(symbol);
  const std::span<Sample> window = forward_.input();
  for (int n = 0; n < kSize; ++n) window[n] *= (static_cast<float>(n) - (kSize - 1) / 2.0F) * (1.0F / kSize);
  SsbRow weighted_by_time;
  read_row(symbol, weighted_by_time);

  Sample match;
  Sample moment;
  for (int k = 0; k < kSsbSubcarriers; ++k) {
    match += rows_[symbol][k] * std::conj(expected[k]);
    moment += weighted_by_time[k] * std::conj(expected[k]);
  }
  const double strength = std::abs(match);
  if (!(strength > 0)) return;
  drift.turning += (std::complex<double>(moment) * std::conj(std::complex<double>(match))).imag() / strength;
  drift.weight += strength;
}

void SsbDemodulator::correct(const Drift& drift) noexcept {
  // An error of e subcarriers turns the phase by 2 pi e t, and t^2 averages 1/12 over a symbol.
  if (drift.weight > 0) frequency_ += std::clamp(12 * drift.turning / (kTwoPi * drift.weight), -0.5, 0.5);
}

void SsbDemodulator::modulate(int symbol, const SsbRow& elements, std::span<Sample> samples) noexcept {
  const std::ptrdiff_t body = std::lround(body_of(symbol));
  if (body < kPrefix || body + kSize > std::ssize(samples)) return;
  SsbRow row;
  scale(elements, 1.0F / kSize, row);
  shift_earlier(row, static_cast<double>(body) - body_of(symbol));
  const std::span<const Sample> wave = inverse_of(row);

  const std::span<Sample> out = samples.subspan(body - kPrefix, kSymbolLength);
  std::ranges::copy(wave.last(kPrefix), out.begin());
  std::ranges::copy(wave, out.begin() + kPrefix);
  const double turns = frequency_ / kSize;
  shift_frequency(out, {turns, turns * (static_cast<double>(body - kPrefix) - phase_origin_)}, out);
}

}  // namespace nrphy
