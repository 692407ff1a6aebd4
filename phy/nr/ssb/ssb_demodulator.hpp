#pragma once

#include <array>
#include <span>

#include "phy/dsp/fft.hpp"
#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

/// One value for each subcarrier of an SSB.
using SsbRow = std::array<Sample, kSsbSubcarriers>;

/// Takes the four symbols of an SSB out of narrowband samples, at a time and a frequency that its user refines step by
/// step. The samples run at kFftSize times the spacing, with subcarrier 120 near zero. Only construction allocates.
class SsbDemodulator {
 public:
  static constexpr int kFftSize = 384;
  static constexpr int kPrefix = kFftSize / 128 * 9;
  /// No symbol of an SSB has the longer prefix.
  static constexpr int kSymbolLength = kFftSize + kPrefix;

  SsbDemodulator();

  /// `position` is the first sample of the PSS after its prefix, and `frequency` is in subcarriers.
  void start(std::span<const Sample> samples, double position, double frequency) noexcept;

  double position() const noexcept { return position_; }
  double frequency() const noexcept { return frequency_; }

  /// Refreshes row(symbol) at the present position and frequency.
  void demodulate(int symbol) noexcept;
  const SsbRow& row(int symbol) const noexcept { return rows_[symbol]; }

  /// Moves to the strongest path within `reach` samples, given the channel as pilots show it. The rows and `pilots`
  /// are turned to match.
  void align(SsbRow& pilots, int reach) noexcept;

  /// Gathers evidence of a frequency error from the phase drift inside symbols whose content is known.
  struct Drift {
    double turning = 0;
    double weight = 0;
  };
  /// `expected` is what row(symbol) would be without noise, up to any common gain and phase.
  void measure_drift(int symbol, const SsbRow& expected, Drift& drift) noexcept;

  /// Corrects the frequency. The rows are stale afterwards.
  void correct(const Drift& drift) noexcept;

  /// The inverse of demodulate(): writes the samples, prefix included, that would give `elements`.
  void modulate(int symbol, const SsbRow& elements, std::span<Sample> samples) noexcept;

 private:
  double body_of(int symbol) const noexcept { return position_ + symbol * kSymbolLength; }
  std::ptrdiff_t window_of(int symbol) const noexcept;
  void load_window(int symbol) noexcept;
  void read_row(int symbol, SsbRow& row) noexcept;
  std::span<const Sample> inverse_of(const SsbRow& row) noexcept;

  Fft forward_;
  Fft inverse_;
  std::span<const Sample> samples_;
  double position_ = 0;
  double frequency_ = 0;
  /// Where the mixer's phase is zero: the middle of the SSS, so that retuning leaves that symbol's phase alone.
  double phase_origin_ = 0;
  std::array<SsbRow, kSsbSymbols> rows_;
};

}  // namespace nrphy
