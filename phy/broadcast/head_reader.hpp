#pragma once

#include "phy/broadcast/comb_filter.hpp"
#include "phy/broadcast/demodulator.hpp"

namespace nrphy::broadcast {

/// What a head's pilots say is still wrong with a timeline.
struct Drift {
  double cfo_hz = 0;
  double clock = 0;
  double clock_deviation = 0;
};

/// Measures the preamble, and decodes the control data. Only construction allocates.
class HeadReader {
 public:
  explicit HeadReader(Demodulator& demodulator);

  /// The window is placed for the `expected` echoes.
  EchoProfile measure(Preamble preamble, const Timeline& timeline, const EchoProfile& expected) noexcept;

  /// Decodes up to this many blocks, until one fails.
  const ControlData& read(Preamble preamble, const Timeline& timeline, const EchoProfile& echoes, int blocks) noexcept;

  /// Of the symbols that read() took last.
  Drift drift() const noexcept;

 private:
  static constexpr int kMaxPilots = Head::kMaxSubcarriers / Head::kPilotSpacing;
  static constexpr int kSymbolsKept = 20;
  static constexpr int kSubBands = 8;

  /// Leaves a symbol in `cells_`, and its known cells' channel in `known_`.
  void demodulate(const Timeline& timeline, int symbol, double offset) noexcept;
  std::array<Sample, kSubBands> turns_over(int lag) const noexcept;

  Demodulator& demodulator_;
  Head head_{Preamble::kLong};
  std::array<Fft, 2> to_delay_;
  ControlCode code_;
  PolarDecoder decoder_;
  Arena arena_;
  Samples cells_;
  Samples known_;
  Samples channel_;
  std::vector<Llr> llrs_;
  /// The channel on the control pilots' subcarriers, from the preamble's second symbol on.
  std::vector<std::array<Sample, kMaxPilots>> pilots_;
  int symbols_kept_ = 0;
  ControlData data_;
};

}  // namespace nrphy::broadcast
