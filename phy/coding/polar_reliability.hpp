#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace nrphy {

/// Ways to judge the sub-channels of a polar code.
enum class ReliabilityMeasure {
  kSequence,  ///< the place in polar_reliability_order()
  kPolarisationWeight,
  kCapacity,                ///< in bits, by the Gaussian approximation
  kBhattacharyyaParameter,  ///< by its recursive upper bound
  kBhattacharyyaDistance,   ///< minus the logarithm of the parameter, by the Gaussian approximation
  kErrorProbability,        ///< by the Gaussian approximation
};

/// A measure of each sub-channel of a code, for a channel with this Es/N0 for each code bit.
class Reliabilities {
 public:
  /// Throws ConfigError for a length that no polar code has.
  Reliabilities(ReliabilityMeasure measure, int length, double design_snr_db);

  /// In the measure's own unit.
  double value(int position) const noexcept;

  /// It also tells apart sub-channels whose values round to the same number.
  bool is_weaker(int position, int other) const noexcept { return scores_[position] < scores_[other]; }

  bool is_weaker_than(int position, double threshold) const noexcept;

 private:
  ReliabilityMeasure measure_;
  std::vector<double> scores_;  ///< the larger the better
};

/// Sorts sub-channels, least reliable first, for a code whose first bits are not sent. It uses the Gaussian
/// approximation at an SNR that suits the rate. Real-time safe.
void rank_after_puncturing(int length, int coded_bits, int message_bits, std::span<std::uint16_t> positions) noexcept;

}  // namespace nrphy
