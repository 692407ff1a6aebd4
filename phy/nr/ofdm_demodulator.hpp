#pragma once

#include <optional>

#include "phy/dsp/fft.hpp"
#include "phy/dsp/interpolator.hpp"
#include "phy/dsp/sample_history.hpp"
#include "phy/nr/numerology.hpp"

namespace nrphy {

/// Where a slot's grid lies in a sample stream.
struct SlotAlignment {
  Slot slot;
  double start = 0;      ///< the slot's first sample
  double drift = 0;      ///< how much faster the stream's clock runs than the cell's, as a ratio
  double offset_hz = 0;  ///< of the grid's lowest subcarrier from the stream's centre
  /// That subcarrier's radio frequency, for the phases of TS 38.211 5.4.
  double frequency_hz = 0;
  /// If not, `frequency_hz` gives only the step from symbol to symbol, and the phase jumps at each longer prefix.
  bool frequency_is_exact = true;
  float gain = 1;  ///< applied to the samples
  Prefix prefix = Prefix::kNormal;
};

/// Turns samples at any rate into symbols. Only construction allocates.
class OfdmDemodulator {
 public:
  OfdmDemodulator(Scs scs, double sample_rate);

  /// Fills `row` with a symbol's lowest subcarriers. Those outside the stream's band are zero.
  void demodulate(const SampleHistory& history, const SlotAlignment& alignment, int symbol,
                  std::span<Sample> row) noexcept;

 private:
  double spacing_;
  double sample_rate_;
  /// Only for a rate that is no multiple of the spacing.
  std::optional<Interpolator> interpolator_;
  Fft fft_;
  Samples window_;
};

}  // namespace nrphy
