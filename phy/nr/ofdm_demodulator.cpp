#include "phy/nr/ofdm_demodulator.hpp"

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

/// The window opens a fifth of a prefix early, for paths ahead of the strongest. In periods of the spacing.
constexpr double kWindowAdvance = 9.0 / 128 / 5;

bool is_whole(double samples_per_period) noexcept {
  return std::abs(std::nearbyint(samples_per_period) / samples_per_period - 1) < 1e-6;
}

std::size_t fft_size_for(double samples_per_period) noexcept {
  constexpr int kStep = 128;
  return std::lround(is_whole(samples_per_period) ? samples_per_period : std::ceil(samples_per_period / kStep) * kStep);
}

}  // namespace

OfdmDemodulator::OfdmDemodulator(Scs scs, double sample_rate)
    : spacing_(spacing(scs).value()),
      sample_rate_(sample_rate),
      fft_(fft_size_for(sample_rate / spacing_), Fft::Direction::kForward) {
  if (!is_whole(sample_rate / spacing_)) interpolator_.emplace().set_bandwidth(1);
  window_.resize(fft_.size() + (interpolator_ ? 2 * interpolator_->reach() + 2 : 0));
}

void OfdmDemodulator::demodulate(const SampleHistory& history, const SlotAlignment& alignment, int symbol,
                                 std::span<Sample> row) noexcept {
  const auto size = static_cast<double>(fft_.size());
  const double period = sample_rate_ / spacing_;
  const double in_slot = body_seconds(alignment.slot.scs, symbol, alignment.prefix);
  const double body_time = alignment.slot.in_subframe() * slot_seconds(alignment.slot.scs) + in_slot;
  const double body = alignment.start + in_slot * sample_rate_ * (1 + alignment.drift);
  const SampleTime first = std::llround(body - kWindowAdvance * period);

  std::span<const Sample> samples = history.read(first - (interpolator_ ? interpolator_->reach() : 0), window_);
  if (interpolator_) {
    interpolator_->run(samples, interpolator_->reach(), period / size, fft_.input());
    samples = fft_.input();
  }
  const double turns_per_period = -alignment.offset_hz / spacing_;
  const double phase = turns_per_period * (static_cast<double>(first) - alignment.start) / period;
  shift_frequency(samples, {turns_per_period / size, phase + alignment.frequency_hz * body_time}, fft_.input());
  const std::span<const Sample> bins = fft_.run();

  const auto subcarrier_from = [&](double hz) {
    return std::clamp<std::ptrdiff_t>(std::llround(std::ceil((hz - alignment.offset_hz) / spacing_)), 0,
                                      std::ssize(row));
  };
  const std::ptrdiff_t low = subcarrier_from(-sample_rate_ / 2);
  const std::ptrdiff_t high = subcarrier_from(sample_rate_ / 2);
  std::fill(row.begin(), row.begin() + low, Sample{});
  std::fill(row.begin() + high, row.end(), Sample{});
  for (std::ptrdiff_t k = low; k < high;) {
    const std::ptrdiff_t bin = k % std::ssize(bins);
    const std::ptrdiff_t count = std::min(high - k, std::ssize(bins) - bin);
    scale(bins.subspan(bin, count), alignment.gain / static_cast<float>(size), row.subspan(k, count));
    k += count;
  }
  shift_frequency(row, {(body - static_cast<double>(first)) / period}, row);
}

}  // namespace nrphy
