#pragma once

#include <optional>
#include <span>

#include "phy/nr/channel_smoother.hpp"
#include "phy/nr/ssb/pbch_pilots.hpp"
#include "phy/nr/ssb/ssb_demodulator.hpp"
#include "phy/nr/ssb/ssb_transmitter.hpp"

namespace nrphy {

/// Where an SSB is thought to be, in the units of SsbDemodulator.
struct SsbHint {
  double position = 0;
  int reach = 0;  ///< how many samples the position may be off, up to a quarter of a symbol
  double frequency = 0;
  int sector = 0;
  std::optional<Pci> pci{};
};

/// A block whose CRC passed.
struct SsbReading {
  BchContent content;
  double position = 0;
  double frequency = 0;
  double frequency_deviation = 0;  ///< its standard error
  double phase_step = 0;           ///< in turns per symbol, with `frequency` removed
  double snr = 0;                  ///< Es/N0 per resource element, as a ratio
  double power = 0;                ///< of one resource element, as a share of a sample's power
};

/// How far reception got. A score is a correlation's power over that of the noise in it: noise alone scores 1 on
/// average and exceeds s with probability exp(-s), and a clean signal scores 127.
struct SsbAttempt {
  float pss_score = 0;
  float sss_score = 0;
  Pci pci;
  bool tried_pbch = false;
  std::optional<SsbReading> reading;
};

/// Goes from a rough position of a PSS to the MIB, and measures the block. Only construction allocates.
class SsbReceiver {
 public:
  SsbReceiver();

  SsbAttempt receive(std::span<const Sample> samples, const SsbHint& hint) noexcept;

  /// The noise-free samples of the block that was just read, and zeros around it.
  void rebuild(std::span<Sample> samples) noexcept;

 private:
  float lock_to_pss(const SsbHint& hint) noexcept;
  void identify_cell(const SsbHint& hint, SsbAttempt& attempt) noexcept;
  std::optional<BchContent> decode_pbch(Pci pci) noexcept;
  std::optional<BchContent> decode_with_dmrs(Pci pci, int dmrs_index) noexcept;
  void estimate_channel(const PbchPilots& pilots, int coherence) noexcept;
  SsbReading measure(Pci pci, const BchContent& content) noexcept;
  SsbRow expected_row(int symbol) const noexcept;

  SsbDemodulator demodulator_;
  ChannelSmoother smoother_;
  double phase_step_ = 0;
  BchCodec bch_;
  PolarDecoder decoder_;
  int l_max_ = 8;  ///< one that explains the decoded block
  SsbTransmitter transmitter_;
  ResourceGrid sent_;
};

}  // namespace nrphy
