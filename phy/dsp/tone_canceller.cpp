#include "phy/dsp/tone_canceller.hpp"

#include <algorithm>
#include <array>

#include "phy/dsp/fixed_vector.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kMaxTones = 12;
constexpr int kMaxPasses = 3;
constexpr int kSideBins = 48;

/// How far a tone stands above the median bin beside it. Noise gets there once in 10^9 bins.
constexpr float kToneRatio = 45;

struct Tone {
  Oscillator oscillator;
  float amplitude;
  bool leaks;  ///< into other bins than its own
};

class Spectrum {
 public:
  explicit Spectrum(std::span<Sample> bins) : bins_(bins) {}

  Sample& operator[](std::ptrdiff_t bin) const { return bins_[(bin + std::ssize(bins_)) % std::ssize(bins_)]; }

  /// The higher of the median powers on either side, so that the edge of a signal is not taken for a tone.
  float floor_beside(std::ptrdiff_t bin) const {
    float floor = 0;
    for (const int direction : {-1, 1}) {
      std::array<float, kSideBins> side;
      for (int i = 0; i < kSideBins; ++i) side[i] = std::norm((*this)[bin + direction * (i + 2)]);
      std::nth_element(side.begin(), side.begin() + kSideBins / 2, side.end());
      floor = std::max(floor, side[kSideBins / 2]);
    }
    return floor;
  }

  /// Fits a sinusoid to a peak and its two neighbours (Jacobsen's estimator).
  Tone fit(std::ptrdiff_t bin, float floor) const {
    const Sample below = (*this)[bin - 1];
    const Sample peak = (*this)[bin];
    const Sample above = (*this)[bin + 1];
    const bool leaks = std::max(std::norm(below), std::norm(above)) > 8 * floor;
    const double fraction =
        leaks ? std::clamp(((below - above) / (2.0F * peak - below - above)).real(), -0.6F, 0.6F) : 0.0;
    const auto size = static_cast<double>(bins_.size());
    const double angle = std::numbers::pi * fraction;
    const double gain = std::abs(angle) < 1e-9 ? size : std::sin(angle) / std::sin(angle / size);
    return {{(static_cast<double>(bin) + fraction) / size, turns_of(peak) - fraction * (size - 1) / size / 2},
            static_cast<float>(std::abs(peak) / gain),
            leaks};
  }

 private:
  std::span<Sample> bins_;
};

void subtract(const Tone& tone, std::span<Sample> samples) {
  std::array<Sample, 512> wave;
  for (std::size_t first = 0; first < samples.size(); first += wave.size()) {
    const std::span<Sample> piece = std::span(wave).first(std::min(wave.size(), samples.size() - first));
    const auto& [frequency, phase] = tone.oscillator;
    std::ranges::fill(piece, tone.amplitude);
    shift_frequency(piece, {frequency, phase + frequency * static_cast<double>(first)}, piece);
    add_scaled(piece, -1, samples.subspan(first));
  }
}

}  // namespace

int transform_without_tones(std::span<const Sample> samples, float gain, Fft& fft) noexcept {
  const std::span<Sample> bins = fft.run(samples, gain);
  const Spectrum spectrum(bins);
  FixedVector<Tone, kMaxTones> tones;
  std::size_t subtracted = 0;
  for (int pass = 0; pass < kMaxPasses; ++pass) {
    bool stale = false;
    for (std::span<const Sample> rest = skip_to_spike(bins); !rest.empty() && tones.size() < kMaxTones;) {
      const std::span<const Sample> run = rest.first(std::min(kSpikeRun, rest.size()));
      rest = skip_to_spike(rest.subspan(run.size()));
      const std::ptrdiff_t bin =
          &*std::ranges::max_element(run, {}, [](Sample x) { return std::norm(x); }) - bins.data();
      const float power = std::norm(spectrum[bin]);
      const float floor = spectrum.floor_beside(bin);
      const bool is_peak = power >= std::norm(spectrum[bin - 1]) && power > std::norm(spectrum[bin + 1]);
      if (!is_peak || power < kToneRatio * floor) continue;

      tones.push_back(spectrum.fit(bin, floor));
      if (!tones.back().leaks) spectrum[bin] = 0;
      stale = stale || tones.back().leaks;
    }
    if (!stale) break;
    if (subtracted == 0) scale(samples, gain, fft.input());
    for (; subtracted < tones.size(); ++subtracted) subtract(tones[subtracted], fft.input());
    fft.run();
  }
  return static_cast<int>(tones.size());
}

}  // namespace nrphy
