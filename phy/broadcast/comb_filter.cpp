#include "phy/broadcast/comb_filter.hpp"

#include <numeric>
#include <utility>

#include "phy/dsp/vector_ops.hpp"
#include "phy/dsp/wiener.hpp"

namespace nrphy::broadcast {
namespace {

/// This much of the power is expected anywhere in the prefix, for paths that the preamble did not see.
constexpr double kUnseenShare = 0.1;

/// How many weights the filters with fewer taps than this have, at a spacing of 1.
constexpr int weights_below(int taps) noexcept { return (taps - 1) * taps * (taps + 1) / 3; }

}  // namespace

CombFilter::CombFilter(const Waveform& waveform, const EchoProfile& echoes, double window_offset, double noise_share,
                       int widest_spacing, Arena& arena) noexcept
    : correlations_(arena.take<std::complex<double>>(kTaps * widest_spacing + 1)),
      noise_share_(noise_share),
      filters_(arena.take<Sample>(weights_below(kTaps + 1) * widest_spacing)) {
  const double span = (waveform.prefix_seconds() - waveform.taper_seconds()) * waveform.spacing();
  const double unseen = echoes.paths().empty() ? 1 : kUnseenShare;
  for (std::size_t lag = 0; lag < correlations_.size(); ++lag) {
    const double angle = std::numbers::pi * span * static_cast<double>(lag);
    correlations_[lag] = unseen * (lag == 0 ? 1 : std::sin(angle) / angle) * std::polar(1.0, -angle);
  }
  for (const EchoProfile::Path& path : echoes.paths()) {
    const std::complex<double> step = std::polar(1.0, -kTwoPi * (path.delay - window_offset) * waveform.spacing());
    std::complex<double> term = (1 - unseen) * path.share;
    for (std::complex<double>& correlation : correlations_) correlation += std::exchange(term, term * step);
  }
}

const Sample* CombFilter::filters(int taps) noexcept {
  const std::span<Sample> all = filters_.subspan(weights_below(taps) * spacing_);
  if ((std::exchange(solved_, solved_ | 1U << taps) >> taps & 1U) != 0) return all.data();
  const auto correlation = [&](int lag) { return lag < 0 ? std::conj(correlations_[-lag]) : correlations_[lag]; };
  const WienerSolver<std::complex<double>, kTaps> solver(
      taps, noise_share_, [&](int row, int column) { return correlation((column - row) * spacing_); });
  for (int place = 0; place < (taps + 1) * spacing_; ++place)
    solver.solve([&](int row) { return correlation(place - (row + 1) * spacing_); }, all.subspan(place * taps));
  return all.data();
}

/// The first pilot is on `channel[first]`.
void CombFilter::estimate_run(int first, std::span<const Sample> pilots, std::span<Sample> scratch,
                              std::span<Sample> channel) noexcept {
  const int taps = std::min<int>(kTaps, std::ssize(pilots));
  const Sample* const all = filters(taps);
  const auto filter_at = [&](int distance) { return std::span(all + (distance + spacing_) * taps, taps); };
  const auto alone = [&](int k, int window) {
    const std::span<const Sample> weights = filter_at(k - first - window * spacing_);
    channel[k] = std::inner_product(weights.begin(), weights.end(), &pilots[window], Sample{});
  };

  const int middle = (taps - 1) / 2 * spacing_;
  const int last_window = static_cast<int>(pilots.size()) - taps;
  for (int k = 0; k < first + middle; ++k) alone(k, 0);
  for (int phase = 0; phase < spacing_ && last_window > 0; ++phase) {
    correlate(pilots, filter_at(middle + phase), scratch.first(last_window));
    for (int i = 0, k = first + middle + phase; i < last_window; ++i, k += spacing_) channel[k] = scratch[i];
  }
  for (int k = first + middle + last_window * spacing_; k < std::ssize(channel); ++k) alone(k, last_window);

  own_weight_ = filter_at(middle)[middle / spacing_].real();
  noise_gain_ = static_cast<float>(measure_level(filter_at(middle)).energy);
}

void CombFilter::estimate(const Carriers& carriers, Comb comb, std::span<const Sample> pilots,
                          std::span<Sample> scratch, std::span<Sample> channel) noexcept {
  if (std::exchange(spacing_, comb.spacing) != comb.spacing) solved_ = 0;
  const auto pilots_before = [&](int logical) { return (logical - comb.first + spacing_ - 1) / spacing_; };
  carriers.for_each_run([&](Carriers::Run run) {
    const int first = pilots_before(run.logical);
    const int count = pilots_before(run.logical + run.count) - first;
    const std::span<Sample> part = channel.subspan(run.logical, run.count);
    if (count == 0) return void(std::ranges::fill(part, Sample{}));
    estimate_run(comb.first + first * spacing_ - run.logical, pilots.subspan(first, count), scratch, part);
  });
}

}  // namespace nrphy::broadcast
