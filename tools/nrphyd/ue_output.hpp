#pragma once

#include "phy/roles/ue.hpp"

namespace nrphy {

/// Shows a UE's events: every one as JSON, or for a reader the changes and one measurement a second.
class UeOutput {
 public:
  UeOutput(Hertz centre, double sample_rate, bool json) : centre_(centre), sample_rate_(sample_rate), json_(json) {}

  void show(const UeEvent& event);

  bool found_a_cell() const noexcept { return found_a_cell_; }

 private:
  void show_event(const SsbReport& ssb);
  void show_event(const CellFound& found);
  void show_event(const CellLost& lost) const;
  void show_event(const StillSearching& searching) const;

  Hertz centre_;
  double sample_rate_;
  bool json_;
  bool found_a_cell_ = false;
  /// For each cell id, the position from which its next row is due.
  std::vector<double> next_row_ = std::vector<double>(Pci::kCount);
};

}  // namespace nrphy
