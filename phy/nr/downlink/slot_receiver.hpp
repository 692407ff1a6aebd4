#pragma once

#include "phy/nr/methods.hpp"
#include "phy/nr/ofdm_demodulator.hpp"
#include "phy/nr/pdcch/pdcch_receiver.hpp"
#include "phy/nr/pdsch/pdsch_receiver.hpp"
#include "phy/nr/pdsch/polar_pdsch.hpp"

namespace nrphy {

/// Reads control and data out of one slot at a time, and demodulates only the symbols that they need. Only
/// construction allocates.
class SlotReceiver {
 public:
  explicit SlotReceiver(double sample_rate, const Methods& methods = {});

  const Methods& methods() const noexcept { return methods_; }

  /// Turns to a grid of `rbs` resource blocks. The history must stay as it is until the next call.
  void start(const SampleHistory& history, const SlotAlignment& alignment, int rbs) noexcept;

  /// Adds to found().
  void search(const Coreset& coreset, int first_symbol, const BlindSearch& search) noexcept;
  std::span<const FoundDci> found() const noexcept { return pdcch_.found(); }

  /// See PdschReceiver.
  PdschResult receive(const Pdsch& pdsch, SoftBuffer& soft) noexcept;

  /// Of the last standard PDSCH, until the next start(). It allocates.
  Samples constellation() const { return pdsch_.constellation(last_pdsch_, grid_); }

  /// With at least these symbols in it.
  const ResourceGrid& grid(Extent symbols) noexcept;

 private:
  Methods methods_;
  std::array<OfdmDemodulator, std::size(kAllScs)> demodulators_;
  ResourceGrid grid_;
  PdcchReceiver pdcch_;
  PdschReceiver pdsch_;
  std::optional<PolarPdsch> polar_pdsch_;

  const SampleHistory* history_ = nullptr;
  SlotAlignment alignment_;
  Pdsch last_pdsch_;
  int rbs_ = 0;
  SymbolMask demodulated_ = 0;
  std::optional<std::pair<Coreset, int>> loaded_;
};

}  // namespace nrphy
