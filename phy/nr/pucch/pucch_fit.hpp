#pragma once

#include "phy/dsp/fft.hpp"
#include "phy/nr/pucch/pucch.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

/// How well a received PUCCH matches elements that may have been sent, under a channel that is not known. Only
/// construction allocates.
class PucchFit {
 public:
  /// Elements of `sent` that are zero are left out.
  void measure(const Pucch& pucch, const ResourceGrid& received, const ResourceGrid& sent) noexcept;

  /// Noise alone would match as well with a chance below e to the minus this.
  double evidence() const noexcept { return evidence_; }

  /// For each element.
  float signal_power() const noexcept { return signal_power_; }
  float noise_power() const noexcept { return noise_power_; }

  /// Of the strongest path, in periods of the spacing.
  double delay() const noexcept { return delay_; }
  /// The same, but zero unless it stands out of the noise.
  double believed_delay() const noexcept { return believed_delay_; }
  /// From one symbol to the next, in turns.
  double phase_step() const noexcept { return phase_step_; }

  /// One hop's subcarriers. The phase step, counted from its first symbol, and the believed delay are taken out.
  struct Response {
    Samples sums = Samples(Pucch::kMaxSubcarriers);  ///< of received times the conjugate of sent
    std::vector<float> weights = std::vector<float>(Pucch::kMaxSubcarriers);  ///< of the sent power
  };
  const Response& response(std::size_t hop) const noexcept { return responses_[hop]; }

 private:
  /// The power that one gain for each group of so many subcarriers explains, and the number of groups.
  std::pair<double, int> explained(int width) const noexcept;
  void find_delay() noexcept;

  Fft fft_{1024, Fft::Direction::kInverse, Fft::Use::kRarely};
  std::array<Response, 2> responses_;
  std::size_t hops_ = 0;
  int subcarriers_ = 0;
  double gain_over_no_delay_ = 0;

  double evidence_ = 0;
  float signal_power_ = 0;
  float noise_power_ = 0;
  double delay_ = 0;
  double believed_delay_ = 0;
  double phase_step_ = 0;
};

}  // namespace nrphy
