#include "phy/nr/search/pss_correlator.hpp"

#include <algorithm>
#include <numeric>

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

constexpr int kStepsPerPeriod = 160;
constexpr int kPrefixSteps = 11;
constexpr int kHalfBandSubcarriers = 65;
constexpr int kMaxHypothesesInGroup = 16;

/// Noise passes about once in 160,000 hypotheses. A PSS at -5 dB scores 25 on average.
constexpr float kThreshold = 11.5F;

/// A PSS with its prefix, which ends `delay` steps after step 0 of a circular block.
Samples replica_spectrum(const SyncSequence& pss, double delay, int periods, Fft& forward) {
  const std::span<Sample> wave = forward.input();
  std::ranges::fill(wave, Sample{});
  for (int n = -kPrefixSteps; n < kStepsPerPeriod; ++n) {
    const std::complex<double> step = std::polar(1.0, kTwoPi * (n - delay) / kStepsPerPeriod);
    std::complex<double> subcarrier = std::pow(step, -(kSyncLength + 1) / 2);
    for (const float chip : pss) {
      wave[(n + wave.size()) % wave.size()] += chip * Sample(subcarrier);
      subcarrier *= step;
    }
  }
  const std::span<const Sample> bins = forward.run();
  const std::size_t half = static_cast<std::size_t>(kHalfBandSubcarriers) * periods;
  Samples replica(2 * half);
  for (std::size_t i = 0; i < replica.size(); ++i) replica[i] = std::conj(bins[(i + bins.size() - half) % bins.size()]);
  scale(replica, static_cast<float>(1 / std::sqrt(measure_level(replica).energy)), replica);
  return replica;
}

}  // namespace

PssCorrelator::PssCorrelator(int periods, const SyncFamily& family)
    : periods_(periods),
      step_(periods * 5 / 8),
      correlation_(static_cast<std::size_t>(kStepsPerPeriod) * periods, Fft::Direction::kInverse),
      band_(correlation_.size(), Fft::Direction::kInverse),
      replicas_(family.pss_count()),
      powers_(correlation_.size()),
      limits_(correlation_.size()) {
  Fft forward(correlation_.size(), Fft::Direction::kForward, Fft::Use::kRarely);
  for (int pss = 0; pss < std::ssize(replicas_); ++pss) {
    for (const int late : {0, 1})
      replicas_[pss][late] = replica_spectrum(family.pss(pss), late / 2.0, periods, forward);
  }
}

std::vector<FrequencyGroup> PssCorrelator::groups_for(double centre_bin, double tolerance_bins) const {
  // A lattice needs two rows, and its outer rows cover less than half a step outwards.
  const int total = std::max(2, static_cast<int>(std::ceil(2 * tolerance_bins / step_ + 0.3)));
  const std::ptrdiff_t first = std::lround(centre_bin - (total - 1) * step_ / 2.0);
  std::vector<FrequencyGroup> groups;
  for (int done = 0; done < total; done += kMaxHypothesesInGroup) {
    groups.push_back({first + done * step_, std::min(kMaxHypothesesInGroup, total - done)});
  }
  return groups;
}

// The limit follows the power in the band during each would-be PSS, so the false-alarm rate is the same in noise,
// in data, and next to bursts of any strength.
void PssCorrelator::set_limits(const BlockSpectrum& spectrum, const FrequencyGroup& group) noexcept {
  const int half_band = kHalfBandSubcarriers * periods_;
  const std::size_t width = 2 * half_band + (group.hypotheses - 1) * step_;
  const std::span<Sample> input = band_.input();
  std::fill(std::ranges::copy(spectrum.bins(group.first_bin - half_band, width), input.begin()).out, input.end(),
            Sample{});
  const std::span<const Sample> band = band_.run();
  powers(band, powers_);

  // In a noise-free gap there is only ringing and rounding, and nothing to find.
  constexpr int kWindow = kPrefixSteps + kStepsPerPeriod;
  const double floor = kWindow * (1e-6 * measure_level(band).energy / static_cast<double>(band.size()) + 1e-13);
  const double scaling = kThreshold / kWindow / static_cast<double>(width);
  double energy = std::accumulate(powers_.begin(), powers_.begin() + kWindow, floor);
  for (std::size_t n = 0; n + kWindow < powers_.size(); ++n) {
    limits_[n + kPrefixSteps] = static_cast<float>(scaling * energy);
    energy += double{powers_[n + kWindow]} - powers_[n];
  }
}

void PssCorrelator::correlate(const BlockSpectrum& spectrum, const FrequencyGroup& group, double from, double to,
                              std::vector<PssCandidate>& out) noexcept {
  set_limits(spectrum, group);
  const auto first = static_cast<std::size_t>(from * kStepsPerPeriod);
  const auto last = static_cast<std::size_t>(to * kStepsPerPeriod);
  assert(first >= kPrefixSteps && last + kStepsPerPeriod < limits_.size());

  for (int hypothesis = 0; hypothesis < group.hypotheses; ++hypothesis) {
    const std::ptrdiff_t bin = group.first_bin + hypothesis * step_;
    const int late = hypothesis % 2;
    for (int pss = 0; pss < std::ssize(replicas_); ++pss) {
      // Only the magnitude matters, so the band need not be centred in the transform.
      const Samples& replica = replicas_[pss][late];
      multiply(spectrum.bins(bin - std::ssize(replica) / 2, replica.size()), replica, correlation_.input());
      const std::span<const Sample> result = correlation_.run();
      for (std::size_t n = first; (n = find_power_above(result.first(last), limits_, n)) < last; ++n) {
        const float power = std::norm(result[n]);
        if (power < std::norm(result[n - 1]) || power <= std::norm(result[n + 1]) || out.size() == out.capacity())
          continue;
        const double time = (static_cast<double>(n) + late / 2.0) / kStepsPerPeriod;
        out.push_back({time, bin, pss, kThreshold * power / limits_[n], group.target});
      }
    }
  }
}

}  // namespace nrphy
