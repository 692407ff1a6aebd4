#include "phy/nr/search/block_spectrum.hpp"

#include <algorithm>

#include "phy/dsp/tone_canceller.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

constexpr int kMarginSubcarriers = 58;

/// In subcarriers: what an oscillator's phase noise adds to a frequency measured inside symbols, at any SNR.
constexpr double kPhaseNoiseDeviation = 0.002;

bool has_small_factors(std::size_t n, std::size_t largest) {
  for (std::size_t factor = 2; factor <= largest; ++factor) {
    while (n % factor == 0) n /= factor;
  }
  return n == 1;
}

/// Flat across the SSB, and then a slope so gentle that it rings for less than a prefix.
Samples passband_for(int periods, const SsbLayout& layout) {
  const int size = narrowband_size(layout);
  const double flat = layout.subcarriers / 2.0 + 8;
  Samples passband(static_cast<std::size_t>(size) * periods);
  for (std::size_t i = 0; i < passband.size(); ++i) {
    const double subcarrier = std::abs(static_cast<double>(i) / periods - size / 2.0);
    const double slope = std::max(0.0, subcarrier - flat) / (size / 2.0 - flat);
    passband[i] = static_cast<float>(0.5 + 0.5 * std::cos(std::numbers::pi * slope));
  }
  return passband;
}

}  // namespace

// Rounding the size acts like a clock error. Up to 30 ppm of it does no harm within one SSB.
BlockSpectrum::Shape BlockSpectrum::shape_for(double samples_per_period, int periods) {
  Shape best{periods, 0};
  double least_cost = 0;
  for (int candidate = periods; candidate <= 2 * periods; ++candidate) {
    if (!has_small_factors(candidate, 7)) continue;
    const double exact = candidate * samples_per_period;
    const auto size = static_cast<std::size_t>(std::llround(exact));
    const double error = std::abs(static_cast<double>(size) / exact - 1);
    const double cost = error > 30e-6 ? 2 + error : (has_small_factors(size, 13) ? 0 : 1);
    if (best.size == 0 || cost < least_cost) {
      best = {candidate, size};
      least_cost = cost;
    }
  }
  return best;
}

BlockSpectrum::BlockSpectrum(Scs scs, double sample_rate, int periods, const SsbLayout& layout)
    : scs_(scs),
      sample_rate_(sample_rate),
      shape_(shape_for(sample_rate / spacing(scs).value(), periods)),
      narrow_size_(narrowband_size(layout)),
      wide_(shape_.size, Fft::Direction::kForward),
      centre_(static_cast<std::ptrdiff_t>(shape_.size / 2) + (narrow_size_ / 2 + kMarginSubcarriers) * shape_.periods),
      bins_(2 * centre_ + 1),
      to_narrow_(static_cast<std::size_t>(narrow_size_) * shape_.periods, Fft::Direction::kInverse),
      from_narrow_(to_narrow_.size(), Fft::Direction::kForward, Fft::Use::kRarely),
      passband_(passband_for(shape_.periods, layout)) {}

bool BlockSpectrum::load(TimedSamples block) noexcept {
  start_ = block.time;
  tones_ = 0;
  // At this gain narrowband() gives samples of at most about 1, whose fourth powers still fit a float.
  gain_ = 1 / measure_level(block.samples).peak;
  const float scaling = gain_ / static_cast<float>(size());
  if (!std::isnormal(scaling)) return false;
  scale(block.samples, scaling, wide_.input());
  tones_ = transform_without_tones(wide_);

  const std::span<const Sample> output = wide_.output();
  const auto negative = static_cast<std::ptrdiff_t>(size() / 2);
  copy_samples(output.last(negative), std::span(bins_).subspan(centre_ - negative));
  copy_samples(output.first(size() - negative), std::span(bins_).subspan(centre_));
  return std::isfinite(std::norm(output[1]));
}

std::span<const Sample> BlockSpectrum::narrowband(std::ptrdiff_t bin) noexcept {
  const std::size_t half = passband_.size() / 2;
  multiply(bins(bin - static_cast<std::ptrdiff_t>(half), half), passband_, to_narrow_.input().last(half));
  multiply(bins(bin, half), std::span(passband_).last(half), to_narrow_.input());
  return to_narrow_.run();
}

void BlockSpectrum::cancel(SsbReceiver& receiver, std::ptrdiff_t bin) noexcept {
  receiver.rebuild(from_narrow_.input());
  const std::span<const Sample> spectrum = from_narrow_.run();
  const std::size_t half = spectrum.size() / 2;
  const std::span<Sample> around = std::span(bins_).subspan(centre_ + bin - half, spectrum.size());
  const float gain = -1 / static_cast<float>(spectrum.size());
  add_scaled(spectrum.last(half), gain, around);
  add_scaled(spectrum.first(half), gain, around.last(half));

  // The margins must be zero again for the next block.
  const auto negative = static_cast<std::ptrdiff_t>(size() / 2);
  std::fill(bins_.begin(), bins_.begin() + centre_ - negative, Sample{});
  std::fill(bins_.begin() + centre_ - negative + static_cast<std::ptrdiff_t>(size()), bins_.end(), Sample{});
}

SsbReport BlockSpectrum::report(Pci pci, const SsbReading& reading, std::ptrdiff_t bin,
                                std::optional<Hertz> nominal) const noexcept {
  double frequency = reading.frequency;
  bool agrees = false;
  if (nominal) {
    // The phase step between symbols measures the frequency four times as finely, once the share of TS 38.211 5.4 is
    // taken off. It is used only where it agrees, because not every waveform has that share.
    const double turns = reading.phase_step + nominal->value() / spacing(scs_).value() * kSsbSymbolPeriods;
    const double correction = (turns - std::nearbyint(turns)) / kSsbSymbolPeriods;
    agrees = std::abs(correction) < 4 * std::hypot(reading.frequency_deviation, kPhaseNoiseDeviation);
    if (agrees) frequency += correction;
  }
  return {
      .position = static_cast<double>(start_) + reading.position * samples_per_period() / narrow_size_,
      .offset_hz = (static_cast<double>(bin) + frequency * periods()) * bin_hz(),
      .scs = scs_,
      .pci = pci,
      .occasion = reading.content.occasion,
      .mib = reading.content.mib,
      .snr_db = power_to_db(reading.snr),
      .power_dbfs = power_to_db(reading.power / gain_ / gain_),
      .nominal = nominal,
      .phase_frequency_hz = agrees ? nominal->value() : -reading.phase_step / kSsbSymbolPeriods * spacing(scs_).value(),
      .phase_is_exact = agrees};
}

}  // namespace nrphy
