#pragma once

#include "phy/coding/transport_codec.hpp"
#include "phy/nr/pdsch/pdsch.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

/// Builds PDSCHs. Only construction allocates.
class PdschTransmitter {
 public:
  explicit PdschTransmitter(int grid_rbs);

  /// Writes the data at unit mean power, and its DM-RS. `pdsch` must have no problem().
  void write(const Pdsch& pdsch, std::span<const std::uint8_t> block, Slot slot, ResourceGrid& grid) noexcept;

 private:
  TransportEncoder encoder_;
  std::vector<Word> bits_;
  Samples between_pilots_;
};

}  // namespace nrphy
