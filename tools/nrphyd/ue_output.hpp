#pragma once

#include "phy/roles/ue.hpp"
#include "tools/nrphyd/vitals.hpp"

namespace nrphy {

/// Shows a UE's events: every one as JSON, or for a reader the changes and one measurement a second.
class UeOutput {
 public:
  UeOutput(Hertz centre, double sample_rate, bool json) : centre_(centre), sample_rate_(sample_rate), json_(json) {}

  void show(const UeEvent& event);

  bool found_a_cell() const noexcept { return found_a_cell_; }

  const std::optional<Reception>& reception() const noexcept { return reception_; }

 private:
  void show_event(const SsbReport& ssb);
  void show_event(const CellFound& found);
  void show_event(const CellLost& lost);
  void note_reception(const SsbReport& ssb);
  void show_event(const StillSearching& searching);
  void show_event(const DciReport& dci) const;
  void show_event(const Sib1Report& sib1);
  void show_event(const Sib1Progress& progress);
  void explain_missing_sib1(const SsbReport& ssb);

  Hertz centre_;
  double sample_rate_;
  bool json_;
  bool found_a_cell_ = false;
  std::optional<SearchProgress::Stage> search_stage_;  ///< the furthest so far
  std::optional<Reception> reception_;

  struct Cell {
    double next_row = 0;  ///< the position from which it is due
    Sib1Stage stage = Sib1Stage::kNoOccasion;
    std::optional<double> sib1_due;  ///< the position at which its absence is worth a word
    std::vector<std::uint8_t> sib1;
  };
  std::vector<Cell> cells_ = std::vector<Cell>(Pci::kCount);
};

}  // namespace nrphy
