#include "phy/nr/search/block_spectrum.hpp"

#include <algorithm>

#include "phy/dsp/tone_canceller.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

/// In subcarriers: what an oscillator's phase noise adds to a frequency measured inside symbols, at any SNR.
constexpr double kPhaseNoiseDeviation = 0.002;

bool has_small_factors(std::size_t n, std::size_t largest) {
  for (std::size_t factor = 2; factor <= largest; ++factor) {
    while (n % factor == 0) n /= factor;
  }
  return n == 1;
}

/// One side of a filter that is flat across the SSB, so gentle that it rings for less than a prefix.
Samples slope_for(int periods, const SsbLayout& layout) {
  constexpr int kSpareSubcarriers = 8;
  Samples slope((narrowband_size(layout) - layout.subcarriers - 2 * kSpareSubcarriers) * periods / 2);
  for (std::size_t i = 0; i < slope.size(); ++i)
    slope[i] =
        static_cast<float>(0.5 - 0.5 * std::cos(std::numbers::pi * (static_cast<double>(i) + 0.5) / std::ssize(slope)));
  return slope;
}

/// Lays `window` over a transform's output from bin `first` on, and visits the parts that meet: the negative bins, and
/// the others.
template <typename Bin, typename Element, typename Visit>
void where_they_meet(std::span<Bin> bins, std::ptrdiff_t first, std::span<Element> window, Visit visit) {
  const std::ptrdiff_t size = std::ssize(bins);
  for (const std::ptrdiff_t wrap : {size, std::ptrdiff_t{0}}) {
    const std::ptrdiff_t low = std::max(first, wrap != 0 ? -(size / 2) : 0);
    const std::ptrdiff_t high = std::min(first + std::ssize(window), wrap != 0 ? 0 : size - size / 2);
    if (low < high) visit(bins.subspan(low + wrap, high - low), window.subspan(low - first, high - low));
  }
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
      to_narrow_(static_cast<std::size_t>(narrow_size_) * shape_.periods, Fft::Direction::kInverse),
      from_narrow_(to_narrow_.size(), Fft::Direction::kForward, Fft::Use::kRarely),
      slope_(slope_for(shape_.periods, layout)),
      falling_slope_(slope_.rbegin(), slope_.rend()) {}

bool BlockSpectrum::load(TimedSamples block) noexcept {
  start_ = block.time;
  tones_ = 0;
  // At this gain narrowband() gives samples of at most about 1, whose fourth powers still fit a float.
  gain_ = 1 / measure_level(block.samples).peak;
  const float scaling = gain_ / static_cast<float>(size());
  if (!std::isnormal(scaling)) return false;
  tones_ = transform_without_tones(block.samples, scaling, wide_);
  return std::isfinite(std::norm(wide_.output()[1]));
}

void BlockSpectrum::read(std::ptrdiff_t first, std::span<Sample> out) const noexcept {
  if (2 * std::max(-first, first + std::ssize(out)) > std::ssize(wide_.output())) std::ranges::fill(out, Sample{});
  where_they_meet(wide_.output(), first, out, copy_samples);
}

std::span<const Sample> BlockSpectrum::narrowband(std::ptrdiff_t bin) noexcept {
  const auto half = static_cast<std::ptrdiff_t>(to_narrow_.size() / 2);
  const std::span<Sample> below = to_narrow_.input().last(half);
  const std::span<Sample> above = to_narrow_.input().first(half);
  read(bin - half, below);
  read(bin, above);
  multiply(slope_, below, below);
  multiply(falling_slope_, above.last(slope_.size()), above.last(slope_.size()));
  return to_narrow_.run();
}

void BlockSpectrum::cancel(SsbReceiver& receiver, std::ptrdiff_t bin) noexcept {
  receiver.rebuild(from_narrow_.input());
  const std::span<const Sample> spectrum = from_narrow_.run();
  const auto subtract = [&](std::span<Sample> bins, std::span<const Sample> part) {
    add_scaled(part, -1 / static_cast<float>(spectrum.size()), bins);
  };
  const std::ptrdiff_t half = std::ssize(spectrum) / 2;
  where_they_meet(wide_.output(), bin - half, spectrum.last(half), subtract);
  where_they_meet(wide_.output(), bin, spectrum.first(half), subtract);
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
