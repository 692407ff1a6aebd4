#include "phy/nr/ssb/ssb_demodulator.hpp"

#include <algorithm>

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {

SsbDemodulator::SsbDemodulator(const SsbLayout& layout)
    : layout_(layout),
      size_(narrowband_size(layout)),
      forward_(size_, Fft::Direction::kForward),
      inverse_(size_, Fft::Direction::kInverse) {}

void SsbDemodulator::shift_earlier(SsbRow& row, double samples) const noexcept {
  const std::span<Sample> used = std::span(row).first(layout_.subcarriers);
  shift_frequency(used, {samples / size_, -layout_.subcarriers * samples / (2 * size_)}, used);
}

void SsbDemodulator::start(std::span<const Sample> samples, double position, double frequency) noexcept {
  samples_ = samples;
  position_ = position;
  frequency_ = frequency;
  phase_origin_ = body_of(kSssSymbol) - window_advance() + size_ / 2.0;
}

std::ptrdiff_t SsbDemodulator::window_of(int symbol) const noexcept {
  return std::clamp<std::ptrdiff_t>(std::lround(body_of(symbol)) - window_advance(), 0, std::ssize(samples_) - size_);
}

void SsbDemodulator::load_window(int symbol) noexcept {
  const std::ptrdiff_t first = window_of(symbol);
  const double turns = -frequency_ / size_;
  shift_frequency(samples_.subspan(first, size_), {turns, turns * (static_cast<double>(first) - phase_origin_)},
                  forward_.input());
}

void SsbDemodulator::read_row(int symbol, SsbRow& row) noexcept {
  const std::span<const Sample> bins = forward_.run();
  const int half = layout_.subcarriers / 2;
  copy_samples(bins.last(half), row);
  copy_samples(bins.first(half), std::span(row).subspan(half));
  shift_earlier(row, body_of(symbol) - static_cast<double>(window_of(symbol)));
}

std::span<const Sample> SsbDemodulator::inverse_of(const SsbRow& row) noexcept {
  const int half = layout_.subcarriers / 2;
  std::copy_n(row.begin(), half, inverse_.input().last(half).begin());
  std::copy_n(row.begin() + half, half, inverse_.input().begin());
  return inverse_.run();
}

void SsbDemodulator::demodulate(int symbol) noexcept {
  load_window(symbol);
  read_row(symbol, rows_[symbol]);
}

void SsbDemodulator::align(SsbRow& pilots, int reach) noexcept {
  const std::span<const Sample> response = inverse_of(pilots);
  const auto power = [&](int delay) { return std::norm(response[(delay + size_) % size_]); };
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
  const float half_step = 0.5F / static_cast<float>(size_);
  for (int n = 0; n < size_; ++n) window[n] *= static_cast<float>(2 * n + 1 - size_) * half_step;
  SsbRow weighted_by_time;
  read_row(symbol, weighted_by_time);

  Sample match;
  Sample moment;
  for (int k = 0; k < layout_.subcarriers; ++k) {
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
  if (body < prefix() || body + size_ > std::ssize(samples)) return;
  SsbRow row;
  scale(elements, 1 / static_cast<float>(size_), row);
  shift_earlier(row, static_cast<double>(body) - body_of(symbol));
  const std::span<const Sample> wave = inverse_of(row);

  const std::span<Sample> out = samples.subspan(body - prefix(), size_ + prefix());
  std::ranges::copy(wave.last(prefix()), out.begin());
  std::ranges::copy(wave, out.begin() + prefix());
  const double turns = frequency_ / size_;
  shift_frequency(out, {turns, turns * (static_cast<double>(body - prefix()) - phase_origin_)}, out);
}

}  // namespace nrphy
