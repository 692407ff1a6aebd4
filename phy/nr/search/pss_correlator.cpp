#include "phy/nr/search/pss_correlator.hpp"

#include <algorithm>

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

constexpr int kStepsPerPeriod = 160;
constexpr int kPrefixSteps = 11;
constexpr int kHalfBandSubcarriers = 65;
constexpr int kStretch = CorrelatorBank::kStretch;
/// Those that hold a PSS which begins anywhere in the first.
constexpr int kWindowStretches = (kPrefixSteps + kStepsPerPeriod + 2 * kStretch - 2) / kStretch;
/// Noise passes about once in 160,000 hypotheses. A PSS at -5 dB scores 25 on average.
constexpr float kThreshold = 11.5F;

/// A PSS with its prefix, `delay` steps late, whose subcarrier 64 is at `frequency` subcarriers.
Samples replica_of(const SyncSequence& pss, double frequency, double delay) {
  Samples wave;
  for (int n = -kPrefixSteps; n < kStepsPerPeriod; ++n) {
    const double turns = (n - delay) / kStepsPerPeriod;
    const std::complex<double> step = std::polar(1.0, kTwoPi * turns);
    std::complex<double> sum;
    for (std::size_t k = pss.size(); k-- > 0;) sum = sum * step + double{pss[k]};
    wave.push_back(Sample(sum) * phasor(turns * (frequency - (kSyncLength + 1) / 2.0)));
  }
  scale(wave, static_cast<float>(1 / std::sqrt(measure_level(wave).energy)), wave);
  return wave;
}

std::vector<Samples> replicas_of(const SyncFamily& family, int hypotheses, double subcarriers_apart) {
  std::vector<Samples> replicas;
  for (int hypothesis = 0; hypothesis < hypotheses; ++hypothesis) {
    for (int pss = 0; pss < family.pss_count(); ++pss)
      replicas.push_back(
          replica_of(family.pss(pss), kHalfBandSubcarriers + hypothesis * subcarriers_apart, hypothesis % 2 / 2.0));
  }
  return replicas;
}

}  // namespace

PssCorrelator::PssCorrelator(int periods, const SyncFamily& family)
    : periods_(periods),
      step_(periods * 5 / 8),
      pss_count_(family.pss_count()),
      group_size_(CorrelatorBank::kMaxReplicas / pss_count_),
      band_(static_cast<std::size_t>(kStepsPerPeriod) * periods, Fft::Direction::kInverse),
      bank_(replicas_of(family, group_size_, 1.0 * step_ / periods)) {}

std::vector<FrequencyGroup> PssCorrelator::groups_for(double centre_bin, double tolerance_bins) const {
  // A lattice needs two rows, and its outer rows cover less than half a step outwards.
  const int total = std::max(2, static_cast<int>(std::ceil(2 * tolerance_bins / step_ + 0.3)));
  const std::ptrdiff_t first = std::lround(centre_bin - (total - 1) * step_ / 2.0);
  std::vector<FrequencyGroup> groups;
  for (int done = 0; done < total; done += group_size_)
    groups.push_back({first + done * step_, std::min(group_size_, total - done)});
  return groups;
}

// The limit follows the power in the band during each would-be PSS, so the false-alarm rate is the same in noise,
// in data, and next to bursts of any strength.
void PssCorrelator::set_limits(std::span<const Sample> band, float floor, float scaling) noexcept {
  static_assert(kStretch == 8);
  std::array<float, CorrelatorBank::kSize / kStretch + kWindowStretches> energies{};
  energies_of_eights(band.first(std::min(band.size(), energies.size() * kStretch)), energies);
  // A running sum would keep the rounding of a strong burst, long after it.
  std::array<float, CorrelatorBank::kSize / kStretch> sums{};
  for (int stretch = 0; stretch < kWindowStretches; ++stretch) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += energies[i + stretch];
  }
  for (std::size_t i = 0; i < sums.size(); ++i)
    limits_[i] = scaling * (sums[i] * (1.0F / (kWindowStretches * kStretch)) + floor);
}

void PssCorrelator::correlate(const BlockSpectrum& spectrum, const FrequencyGroup& group, double from, double to,
                              std::vector<PssCandidate>& out) noexcept {
  // Only magnitudes matter, so the band need not be centred in the transform.
  const int half_band = kHalfBandSubcarriers * periods_;
  const std::span<Sample> bins = band_.input().first(2 * half_band + (group.hypotheses - 1) * step_);
  spectrum.read(group.first_bin - half_band, bins);
  std::ranges::fill(band_.input().subspan(bins.size()), Sample{});
  const std::span<const Sample> band = band_.run();
  // In a noise-free gap there is only ringing and rounding, and nothing to find.
  const auto floor = static_cast<float>(1e-6 * measure_level(bins).energy + 1e-13);

  const auto last = static_cast<int>(to * kStepsPerPeriod);
  for (auto first = static_cast<int>(from * kStepsPerPeriod); first < last; first += bank_.timings()) {
    const std::span<const Sample> piece = band.subspan(first - kPrefixSteps);
    set_limits(piece, floor, kThreshold * static_cast<float>(band.size()) / static_cast<float>(bins.size()));
    for (const auto& [time, replica, power] : bank_.find_peaks(piece, group.hypotheses * pss_count_, limits_)) {
      if (first + time >= last || out.size() == out.capacity()) continue;
      const int hypothesis = replica / pss_count_;
      out.push_back({(first + time + hypothesis % 2 / 2.0) / kStepsPerPeriod, group.first_bin + hypothesis * step_,
                     replica % pss_count_, kThreshold * power / limits_[time / kStretch], group.target});
    }
  }
}

}  // namespace nrphy
