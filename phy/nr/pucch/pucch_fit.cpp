#include "phy/nr/pucch/pucch_fit.hpp"

#include <numeric>

#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/pilots.hpp"

namespace nrphy {
namespace {

/// Two prefixes each way, in periods of the spacing. The comb of format 2 repeats after a third.
constexpr double kLargestDelay = 0.14;
/// So narrow that little of a channel's shape passes for noise.
constexpr int kNarrowestGroup = 6;

std::span<const Sample> row_of(const ResourceGrid& grid, const Pucch::Hop& hop, int symbol) noexcept {
  return grid.read(symbol).subspan(kSubcarriersPerRb * hop.rbs.first, kSubcarriersPerRb * hop.rbs.count);
}

/// From pairs of symbols with DM-RS that lie half a hop apart.
double phase_step_of(const Pucch& pucch, const ResourceGrid& received, const ResourceGrid& sent) noexcept {
  PilotRamp ramp;
  double distances = 0;
  int pairs = 0;
  for (const Pucch::Hop& hop : pucch.hops()) {
    FixedVector<int, kSymbolsPerSlot> symbols;
    for (int symbol = hop.symbols.first; symbol < hop.symbols.end(); ++symbol) {
      if (has_symbol(pucch.dmrs_symbols(), symbol)) symbols.push_back(symbol);
    }
    for (std::size_t i = 0, half = symbols.size() / 2; i < half; ++i, ++pairs) {
      distances += symbols[i + half] - symbols[i];
      const auto product = [&](int symbol, int k) {
        return row_of(received, hop, symbol)[k] * std::conj(row_of(sent, hop, symbol)[k]);
      };
      for (int k = 0; k < pucch.subcarriers(); ++k) ramp.add(product(symbols[i], k), product(symbols[i + half], k));
    }
  }
  return pairs > 0 ? ramp.turns() * pairs / distances : 0;
}

/// The Chernoff bound on the chance that `groups` of the dimensions of noise hold this share of its power.
double surprise(double share, int groups, int dimensions) noexcept {
  const double usual = static_cast<double>(groups) / dimensions;
  if (!(share > usual)) return 0;
  return groups * std::log(usual / share) + (dimensions - groups) * std::log((1 - usual) / std::max(1 - share, 1e-9));
}

}  // namespace

std::pair<double, int> PucchFit::explained(int width) const noexcept {
  double power = 0;
  int groups = 0;
  for (const auto& [sums, weights] : std::span(responses_).first(hops_)) {
    for (int first = 0; first < subcarriers_; first += width, ++groups) {
      const int count = std::min(width, subcarriers_ - first);
      power += std::norm(std::accumulate(&sums[first], &sums[first] + count, Sample{})) /
               std::max(std::accumulate(&weights[first], &weights[first] + count, 0.0F), 1e-6F);
    }
  }
  return {power, groups};
}

void PucchFit::find_delay() noexcept {
  constexpr int kReach = static_cast<int>(kLargestDelay * 1024);
  std::array<float, 2 * kReach + 1> profile{};
  std::ranges::fill(fft_.input(), Sample{});
  for (const auto& [sums, weights] : std::span(responses_).first(hops_)) {
    std::copy_n(sums.begin(), subcarriers_, fft_.input().begin());
    const std::span<const Sample> bins = fft_.run();
    const float weight = std::accumulate(weights.begin(), weights.begin() + subcarriers_, 0.0F);
    for (int i = -kReach; i <= kReach; ++i) profile[kReach + i] += std::norm(bins[i & (bins.size() - 1)]) / weight;
  }
  const float* const peak = std::max_element(profile.begin() + 1, profile.end() - 1);
  const double curvature = peak[-1] - 2.0 * peak[0] + peak[1];
  const double between = curvature < 0 ? std::clamp((peak[-1] - peak[1]) / (2 * curvature), -1.0, 1.0) : 0;
  delay_ = (static_cast<double>(peak - &profile[kReach]) + between) / static_cast<double>(fft_.size());
  gain_over_no_delay_ = *peak - profile[kReach];
}

void PucchFit::measure(const Pucch& pucch, const ResourceGrid& received, const ResourceGrid& sent) noexcept {
  const auto hops = pucch.hops();
  hops_ = hops.size();
  subcarriers_ = pucch.subcarriers();
  phase_step_ = phase_step_of(pucch, received, sent);
  double total = 0;
  int elements = 0;
  for (std::size_t i = 0; i < hops_; ++i) {
    auto& [sums, weights] = responses_[i];
    std::fill_n(sums.begin(), subcarriers_, Sample{});
    std::fill_n(weights.begin(), subcarriers_, 0);
    for (int l = 0; l < hops[i].symbols.count; ++l) {
      const std::span<const Sample> heard = row_of(received, hops[i], hops[i].symbols.first + l);
      const std::span<const Sample> known = row_of(sent, hops[i], hops[i].symbols.first + l);
      const Sample back = phasor(-phase_step_ * l);
      for (int k = 0; k < subcarriers_; ++k) {
        if (known[k] == Sample{}) continue;
        sums[k] += heard[k] * std::conj(known[k]) * back;
        weights[k] += std::norm(known[k]);
        total += std::norm(heard[k]);
        ++elements;
      }
    }
  }
  const auto take_out = [&](double delay) {
    for (Response& response : std::span(responses_).first(hops_))
      shift_frequency(std::span(response.sums).first(subcarriers_), {delay}, response.sums);
  };
  find_delay();
  take_out(delay_);

  // A wider group has more to say about a flat channel, and a narrower one about any other.
  evidence_ = 0;
  for (const int width : {subcarriers_, 4 * kNarrowestGroup, kNarrowestGroup}) {
    const auto [power, groups] = explained(width);
    evidence_ = std::max(evidence_, surprise(power / total, groups, elements));
    noise_power_ =
        static_cast<float>(std::max((total - power) / (elements - groups), kLeastNoiseShare * total / elements));
  }
  evidence_ -= std::log(1 + 2 * kLargestDelay * subcarriers_);
  signal_power_ = std::max(static_cast<float>(total / elements) - noise_power_, kLeastNoiseShare * noise_power_);

  constexpr double kLeastGain = 3;
  believed_delay_ = gain_over_no_delay_ > kLeastGain * noise_power_ ? delay_ : 0;
  if (believed_delay_ != delay_) take_out(-delay_);
}

}  // namespace nrphy
