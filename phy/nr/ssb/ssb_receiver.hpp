#pragma once

#include <optional>
#include <span>

#include "phy/nr/channel_smoother.hpp"
#include "phy/nr/ssb/pbch_combiner.hpp"
#include "phy/nr/ssb/pbch_pilots.hpp"
#include "phy/nr/ssb/ssb_demodulator.hpp"
#include "phy/nr/ssb/ssb_transmitter.hpp"

namespace nrphy {

/// Where an SSB is thought to be, in the units of SsbDemodulator.
struct SsbHint {
  double position = 0;
  int reach = 0;  ///< how many samples the position may be off, up to a quarter of a symbol
  double frequency = 0;
  int pss = 0;  ///< its index in the family
  /// Of a cell that is tracked. Its frequency is then better known than a weak block could tell.
  std::optional<Pci> pci{};
  std::optional<BchPrior> prior{};
  /// Its time in frames, from any origin. With it, a block that fails is combined with those that follow.
  std::optional<double> frames{};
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
  // Where it was tried.
  double position = 0;
  double frequency = 0;
  std::optional<SsbReading> reading;
};

/// The PSS score from which a blind search goes on to the SSS.
inline constexpr float kBlindPssGate = 9;

/// Goes from a rough position of a PSS to the MIB, and measures the block. Only construction allocates.
class SsbReceiver {
 public:
  explicit SsbReceiver(const SsbDesign& design = {});

  /// The samples that it takes run at this many times the subcarrier spacing.
  int size() const noexcept { return demodulator_.size(); }
  const SyncFamily& family() const noexcept { return transmitter_.family(); }

  SsbAttempt receive(std::span<const Sample> samples, const SsbHint& hint) noexcept;

  /// Only the first step of receive().
  float score_pss(std::span<const Sample> samples, const SsbHint& hint) noexcept;

  /// The noise-free samples of the block that was just read, and zeros around it.
  void rebuild(std::span<Sample> samples) noexcept;

  /// The equalised PBCH of the block that was just read. It allocates.
  Samples constellation(Pci pci) const;

 private:
  void identify_cell(const SsbHint& hint, SsbAttempt& attempt) noexcept;
  void refine_frequency(Pci pci) noexcept;
  std::optional<BchContent> decode_pbch(Pci pci, const SsbHint& hint) noexcept;
  PbchCombiner::SoftBits demap(Pci pci) const noexcept;
  std::optional<BchContent> decode_combined(const PbchCombiner::Block& block) noexcept;
  std::optional<BchContent> decode_with_dmrs(Pci pci, int dmrs_index, const PbchCombiner::SoftBits& scrambled,
                                             const std::optional<BchPrior>& prior) noexcept;
  bool is_borne_out(const PbchCombiner::Block& block, const BchContent& content) const noexcept;
  void estimate_channel(const PbchPilots& pilots, int coherence) noexcept;
  SsbReading measure(Pci pci, const BchContent& content) noexcept;
  SsbRow expected_row(int symbol) const noexcept;

  SsbRow as_row(const SyncSequence& sequence) const noexcept;
  SsbRow matched_to(const SyncSequence& sequence, int symbol) const noexcept;

  SsbLayout layout_;
  int first_sync_;
  SsbDemodulator demodulator_;
  ChannelSmoother smoother_;
  double phase_step_ = 0;

  PolarDecoder decoder_;
  PbchCombiner combiner_;
  int l_max_ = 8;  ///< one that explains the decoded block
  SsbTransmitter transmitter_;
  ResourceGrid sent_;
};

}  // namespace nrphy
