#include "phy/coding/polar_reliability.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "phy/coding/polar_design.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy {
namespace {

using enum ReliabilityMeasure;

/// Applies `weaker` for each 0 of a position, from its highest bit down. Each 1 doubles the score.
template <typename Weaker>
std::vector<double> polarised(double start, int length, Weaker weaker) {
  std::vector<double> scores = {start};
  while (std::ssize(scores) < length) {
    std::vector<double> next;
    for (const double score : scores) next.insert(next.end(), {weaker(score), 2 * score});
    scores = std::move(next);
  }
  return scores;
}

/// Trifonov's piecewise fit for the mean soft bit of the sum of two bits.
double weaker_mean(double mean) noexcept {
  if (mean > 12) return 0.9861 * mean - 2.3152;
  if (mean > 3.5) return mean * (0.009005 * mean + 0.7694) - 0.9507;
  if (mean > 1) return mean * (0.062883 * mean + 0.3678) - 0.1627;
  return mean * (0.2202 * mean + 0.06448);
}

/// The same for two bits of any means, by Chung's function of a mean with Ha's correction for small ones.
double weaker_mean(double a, double b) noexcept {
  if (a == b || std::min(a, b) > 500) return weaker_mean(std::min(a, b));
  constexpr double kSeam = 0.867861;
  const auto phi = [](double mean) {
    return std::exp(mean < kSeam ? mean * (0.0564 * mean - 0.485) : 0.0218 - 0.4527 * std::pow(mean, 0.86));
  };
  const double logarithm = std::min(std::log(phi(a) + phi(b) * (1 - phi(a))), 0.0);
  if (logarithm > std::log(phi(kSeam))) return 4.3 * (1 - std::sqrt(1 + 0.9567 * logarithm));
  return std::pow((0.0218 - logarithm) / 0.4527, 1 / 0.86);
}

/// Z becomes 2Z - Z^2, for -ln Z.
double weaker_distance(double distance) noexcept { return distance - std::log1p(-std::expm1(-distance)); }

}  // namespace

Reliabilities::Reliabilities(ReliabilityMeasure measure, int length, double design_snr_db) : measure_(measure) {
  const PolarIndices order = polar_reliability_order(length);
  const double snr = db_to_power(design_snr_db);
  scores_.resize(length);
  if (measure == kSequence) {
    for (int rank = 0; rank < length; ++rank) scores_[order[rank]] = rank;
  } else if (measure == kPolarisationWeight) {
    for (unsigned n = 1; n < scores_.size(); ++n)
      scores_[n] = scores_[n & (n - 1)] + std::exp2(std::countr_zero(n) / 4.0);
  } else {
    // The bound is exact only for erasures, and ranks best for white noise when it is given 1.5 dB less.
    scores_ = measure == kBhattacharyyaParameter
                  ? polarised(db_to_power(-1.5) * snr, length, weaker_distance)
                  : polarised(4 * snr, length, [](double mean) { return weaker_mean(mean); });
  }
}

double Reliabilities::value(int position) const noexcept {
  const double score = scores_[position];
  switch (measure_) {
    case kCapacity:  // Brännström's fit of the J function, whose argument is the root of twice the mean.
      return std::pow(1 - std::exp2(-0.3073 * std::pow(2 * score, 0.8935)), 1.1064);
    case kBhattacharyyaParameter:
      return std::exp(-score);
    case kBhattacharyyaDistance:
      return score / 4;
    case kErrorProbability:
      return std::erfc(std::sqrt(score) / 2) / 2;
    default:
      return score;
  }
}

bool Reliabilities::is_weaker_than(int position, double threshold) const noexcept {
  const bool small_is_good = measure_ == kBhattacharyyaParameter || measure_ == kErrorProbability;
  return small_is_good ? value(position) > threshold : value(position) < threshold;
}

void rank_after_puncturing(int length, int coded_bits, int message_bits, std::span<std::uint16_t> positions) noexcept {
  // A code of this length works about 2 dB from Shannon's bound.
  const double snr = db_to_power(2) * (std::exp2(2.0 * message_bits / coded_bits) - 1) / 2;
  std::array<double, kMaxPolarLength> means;
  for (int n = 0; n < length; ++n) means[n] = n < length - coded_bits ? 0 : 4 * snr;
  for (int half = length / 2; half > 0; half /= 2) {
    for (int n = 0; n < length; n = (n + 1 + half) & ~half) {
      const double sum = means[n] + means[n + half];
      means[n] = weaker_mean(means[n], means[n + half]);
      means[n + half] = sum;
    }
  }
  std::ranges::sort(positions, {}, [&](int n) { return std::pair(means[n], n); });
}

}  // namespace nrphy
