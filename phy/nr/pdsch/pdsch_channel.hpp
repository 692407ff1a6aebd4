#pragma once

#include "phy/nr/channel_smoother.hpp"
#include "phy/nr/pdsch/pdsch.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

/// The channel of one PDSCH, from its DM-RS. Each DM-RS symbol is smoothed across frequency. In time, the common phase
/// is followed on its own, and of what else changes only the part that noise cannot account for. Only construction
/// allocates.
class PdschChannel {
 public:
  explicit PdschChannel(int grid_rbs);

  /// With `phase_jumps`, the phase from symbol 7 on is unrelated to that before; see SlotAlignment.
  void estimate(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot, bool phase_jumps) noexcept;

  /// Of the data elements.
  float signal_power() const noexcept { return signal_power_; }
  float noise_power() const noexcept { return noise_power_; }

  /// The channel in these resource blocks of a symbol.
  void read(int symbol, Extent rbs, std::span<Sample> out) const noexcept;

 private:
  /// What one DM-RS symbol shows, from the PDSCH's lowest subcarrier on.
  struct Snapshot {
    int symbol = 0;
    bool is_partial = false;  ///< it lacks the reserved resource blocks
    double phase = 0;         ///< in turns; it has been taken out of `values`
    std::span<Sample> values;
    std::span<float> counts;
  };

  void gather(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot) noexcept;
  void smooth(float pilot_amplitude) noexcept;
  void align_phases() noexcept;
  void fill_reserved(Extent rbs) noexcept;
  void average_in_time(float pilot_amplitude) noexcept;
  bool are_continuous(int symbol, int other) const noexcept;
  double phase_at(int symbol, const Snapshot& before, const Snapshot& after) const noexcept;

  ChannelSmoother smoother_;
  Samples values_;
  std::vector<float> counts_;
  Samples mean_;
  FixedVector<Snapshot, PdschDmrs::kMaxSymbols> snapshots_;
  Extent span_;
  bool phase_jumps_ = false;
  float signal_power_ = 0;
  float noise_power_ = 0;
};

}  // namespace nrphy
