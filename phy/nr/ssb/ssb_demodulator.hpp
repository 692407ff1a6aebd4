#pragma once

#include <array>
#include <span>

#include "phy/dsp/fft.hpp"
#include "phy/nr/ssb/ssb_layout.hpp"

namespace nrphy {

/// One value for each subcarrier of an SSB, and zeros after them.
using SsbRow = std::array<Sample, SsbLayout::kMaxSubcarriers>;

/// The subcarriers of the narrowband samples that hold a block of this layout, with room for a filter's slope.
constexpr int narrowband_size(const SsbLayout& layout) noexcept { return (layout.subcarriers + 120 + 127) / 128 * 128; }

/// No symbol of an SSB has the longer prefix. In periods of the spacing.
inline constexpr double kSsbSymbolPeriods = 137.0 / 128;

/// Takes the four symbols of an SSB out of narrowband samples, at a time and a frequency that its user refines step by
/// step. The samples run at size() times the spacing, with the block's middle near zero. Only construction allocates.
class SsbDemodulator {
 public:
  explicit SsbDemodulator(const SsbLayout& layout);

  const SsbLayout& layout() const noexcept { return layout_; }
  int size() const noexcept { return size_; }
  int prefix() const noexcept { return size_ / 128 * 9; }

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
  double body_of(int symbol) const noexcept { return position_ + symbol * (size_ + prefix()); }
  /// The window opens this early, which allows for paths ahead of the strongest and avoids a transmitter's taper.
  int window_advance() const noexcept { return prefix() / 3; }
  /// Shifts a row's symbol earlier by `samples`.
  void shift_earlier(SsbRow& row, double samples) const noexcept;
  std::ptrdiff_t window_of(int symbol) const noexcept;
  void load_window(int symbol) noexcept;
  void read_row(int symbol, SsbRow& row) noexcept;
  std::span<const Sample> inverse_of(const SsbRow& row) noexcept;

  SsbLayout layout_;
  int size_;
  Fft forward_;
  Fft inverse_;
  std::span<const Sample> samples_;
  double position_ = 0;
  double frequency_ = 0;
  /// Where the mixer's phase is zero: the middle of the SSS, so that retuning leaves that symbol's phase alone.
  double phase_origin_ = 0;
  std::array<SsbRow, kSsbSymbols> rows_{};
};

}  // namespace nrphy
