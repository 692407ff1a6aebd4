#pragma once

#include "phy/coding/transport_codec.hpp"
#include "phy/nr/pdsch/pdsch_channel.hpp"
#include "phy/nr/pilots.hpp"

namespace nrphy {

struct PdschResult {
  /// Empty unless its CRC passed. Valid until the next call.
  std::span<const std::uint8_t> block;
  float signal_power = 0;
  float noise_power = 0;

  double snr_db() const noexcept { return noise_power > 0 ? power_to_db(signal_power / noise_power) : -50; }
};

/// Reads PDSCHs. Only construction allocates.
class PdschReceiver {
 public:
  explicit PdschReceiver(int grid_rbs);

  /// Combines the PDSCH with what `soft` holds, and decodes. It must have no problem(), and fit `soft`. For
  /// `phase_jumps` see PdschChannel.
  PdschResult receive(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot, SoftBuffer& soft,
                      bool phase_jumps = false, const KnownChannel* known = nullptr) noexcept;

  /// The equalised data of the PDSCH that it received last, without the symbols that have DM-RS. It allocates.
  Samples constellation(const Pdsch& pdsch, const ResourceGrid& grid) const;

 private:
  std::span<Llr> demap(const Pdsch& pdsch, const ResourceGrid& grid, const KnownChannel* known) noexcept;

  PdschChannel estimator_;
  Samples channel_;
  Samples between_pilots_;
  std::vector<Llr> llrs_;
  std::vector<Word> scrambling_;
  TransportDecoder decoder_;
};

}  // namespace nrphy
