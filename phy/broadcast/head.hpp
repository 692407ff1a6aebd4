#pragma once

#include "phy/broadcast/control_data.hpp"
#include "phy/coding/polar_decoder.hpp"

namespace nrphy::broadcast {

/// The start of a frame: a symbol with two equal halves, one with every bin known, and then the control symbols.
/// Real-time safe.
class Head {
 public:
  static constexpr double kWidthHz = 4.32e6;
  static constexpr int kMaxSubcarriers = 1440;
  static constexpr int kPreambleSymbols = 2;
  /// In control symbols, from subcarrier 0 on.
  static constexpr int kPilotSpacing = 3;
  static constexpr int kBlockCells = 480;

  constexpr explicit Head(Preamble preamble) noexcept : is_long_(preamble == Preamble::kLong) {}

  constexpr Waveform waveform() const noexcept { return is_long_ ? Waveform{16, 2048, 512} : Waveform{16, 512, 128}; }
  constexpr Carriers carriers() const noexcept { return Carriers::centred(is_long_ ? kMaxSubcarriers : 360); }

  /// Up to the end of this many control blocks.
  constexpr int symbols(int blocks) const noexcept {
    return kPreambleSymbols + (is_long_ ? (blocks + 1) / 2 : 2 * blocks);
  }
  constexpr int ticks(int blocks) const noexcept {
    return symbols(blocks) * static_cast<int>(waveform().symbol_ticks());
  }

  /// Writes a symbol's known cells, and zeros in the others.
  void write_known(int symbol, std::span<Sample> cells) const noexcept;

  /// Calls visit(block, cell of the block, subcarrier) for the other cells of a control symbol.
  template <typename Visit>
  void for_each_data_cell(int symbol, Visit visit) const {
    const int control = symbol - kPreambleSymbols;
    for (int k = 0, i = 0; k < carriers().count; ++k) {
      if (k % kPilotSpacing == 0) continue;
      is_long_ ? visit(2 * control + i % 2, i / 2, k) : visit(control / 2, control % 2 * kBlockCells / 2 + i, k);
      ++i;
    }
  }

 private:
  bool is_long_;
};

/// The polar code of the control blocks. Only construction allocates.
class ControlCode {
 public:
  static constexpr int kCodedBits = 2 * Head::kBlockCells;

  ControlCode();

  Bits<kCodedBits> encode(const ControlData& data, int block) const noexcept;

  /// Appends the next block to `data`, if its CRC passes.
  bool decode(std::span<Llr, kCodedBits> llrs, PolarDecoder& decoder, ControlData& data) const noexcept;

 private:
  PolarCode code_;
};

}  // namespace nrphy::broadcast
