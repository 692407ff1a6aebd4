#include "phy/broadcast/echo_profile.hpp"

#include "phy/dsp/vector_ops.hpp"

namespace nrphy::broadcast {
namespace {

constexpr float kNoiseMargin = 9;
constexpr float kWeakestShare = 3e-5F;
constexpr int kBinsPerPath = 4;
constexpr double kLeastSiteShare = 0.05;

}  // namespace

EchoProfile::EchoProfile(std::span<const Sample> response, double noise_gain, int offset) noexcept
    : bins_(static_cast<int>(response.size())) {
  std::array<float, kMaxBins> measured;
  powers(response, measured);
  for (int bin = 0; bin < bins_; ++bin) {
    if (!std::isfinite(measured[bin])) return;
    powers_[(bin + offset) & (bins_ - 1)] = measured[bin];
  }

  // Most delays hold only noise, whose power has a median of ln 2 times its mean.
  std::nth_element(measured.begin(), measured.begin() + bins_ / 2, measured.begin() + bins_);
  const float floor = measured[bins_ / 2] / std::numbers::ln2_v<float>;
  const float least = std::max(kNoiseMargin * floor, kWeakestShare * std::ranges::max(powers_));
  for (float& power : std::span(powers_).first(bins_)) {
    power = power > least ? (power - floor) / static_cast<float>(noise_gain * bins_) : 0;
    signal_ += power;
  }
  noise_ = std::max(floor / noise_gain, kWeakestShare * signal_);
  find_paths();
}

void EchoProfile::find_paths() noexcept {
  paths_.clear();
  for (int first = -bins_ / 2; first < bins_ / 2; first += kBinsPerPath) {
    double power = 0;
    double moment = 0;
    for (int bin = first; bin < first + kBinsPerPath; ++bin) {
      power += at(bin);
      moment += static_cast<double>(at(bin)) * bin;
    }
    if (power > kWeakestShare * signal_)
      paths_.push_back({static_cast<float>(moment / power * kBinSeconds), static_cast<float>(power / signal_)});
  }
}

double EchoProfile::mean_delay() const noexcept {
  double delay = 0;
  for (const Path& path : paths_) delay += path.share * path.delay;
  return delay;
}

EchoProfile EchoProfile::nearest(const Waveform& waveform) const noexcept {
  double passed = 0;
  const Path* const first =
      std::ranges::find_if(paths_, [&](const Path& path) { return (passed += path.share) >= kLeastSiteShare; });
  if (first == paths_.end()) return *this;
  EchoProfile site = *this;
  site.signal_ = 0;
  for (int bin = -bins_ / 2; bin < bins_ / 2; ++bin) {
    if (bin * kBinSeconds > first->delay + waveform.prefix_seconds()) site.powers_[bin & (bins_ - 1)] = 0;
    site.signal_ += site.at(bin);
  }
  site.find_paths();
  return site;
}

double EchoProfile::window_offset(const Waveform& waveform) const noexcept {
  // A path does harm in proportion to how far it lies outside the prefix. A slight pull centres those inside.
  const double half = (waveform.prefix_seconds() - waveform.taper_seconds()) / 2;
  const auto pull_at = [&](double middle) {
    double pull = 0;
    for (const Path& path : paths_) {
      const double place = (path.delay - middle) / half;
      pull += path.share * (std::abs(place) > 0.95 ? std::copysign(1.0, place) : 0.01 * place);
    }
    return pull;
  };
  double middle = 0;
  for (int step = bins_ / 4; step > 0; step /= 2) middle += std::copysign(step * kBinSeconds, pull_at(middle));
  return middle - half;
}

double EchoProfile::lag_behind(const EchoProfile& earlier, double expected, double reach) const noexcept {
  // Amplitudes match better than powers do while paths fade.
  const int most = std::min(static_cast<int>(reach / kBinSeconds), bins_ / 4) + 1;
  std::array<float, 2 * kMaxBins> amplitudes;
  for (int i = 0; i < bins_ + 2 * most; ++i) amplitudes[i] = std::sqrt(at(i - most));
  std::array<float, kMaxBins> matches{};
  for (int bin = 0; bin < bins_; ++bin) {
    if (earlier.at(bin) == 0) continue;
    const float amplitude = std::sqrt(earlier.at(bin));
    for (int i = 0; i <= 2 * most; ++i) matches[i] += amplitude * amplitudes[bin + i];
  }

  int best = most;
  double best_score = 0;
  for (int i = 1; i < 2 * most; ++i) {
    if (matches[i] < matches[i - 1] || matches[i] <= matches[i + 1]) continue;
    const double score = matches[i] * (1 + 2 * std::exp(-std::pow((i - most) * kBinSeconds / expected, 2) / 2));
    if (score <= best_score) continue;
    best_score = score;
    best = i;
  }
  if (best_score == 0) return 0;
  const double curvature = matches[best - 1] - 2.0 * matches[best] + matches[best + 1];
  return (best - most + (matches[best - 1] - matches[best + 1]) / (2 * curvature)) * kBinSeconds;
}

void EchoProfile::blend(const EchoProfile& other, double share) noexcept {
  signal_ = std::lerp(signal_, other.signal_, share);
  noise_ = std::lerp(noise_, other.noise_, share);
  for (int bin = 0; bin < bins_; ++bin) {
    powers_[bin] += static_cast<float>(share) * (other.powers_[bin] - powers_[bin]);
    if (powers_[bin] < 0.1 * kWeakestShare * signal_) powers_[bin] = 0;
  }
  find_paths();
}

void EchoProfile::move_origin(int bins) noexcept {
  std::rotate(powers_.begin(), powers_.begin() + (bins & (bins_ - 1)), powers_.begin() + bins_);
  find_paths();
}

}  // namespace nrphy::broadcast
