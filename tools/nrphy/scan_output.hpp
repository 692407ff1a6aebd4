#pragma once

#include <optional>
#include <vector>

#include "phy/roles/ue.hpp"
#include "tools/nrphy/commands.hpp"
#include "tools/nrphy/pcap_writer.hpp"

namespace nrphy {

/// Prints what a scan finds as it comes, and at the end the cells, or else how far the search got.
class ScanOutput {
 public:
  explicit ScanOutput(const ScanOptions& options);

  /// The stream that the next events are from.
  void tune(std::optional<Hertz> centre, double sample_rate);

  /// Ignores what is about a cell whose SSB it has not been given.
  void add(const UeEvent& event);

  bool is_empty() const noexcept { return cells_.empty(); }

  /// Returns the exit status.
  int finish(const SearchProgress& progress) const;

 private:
  struct Cell {
    SsbReport best;
    std::optional<Hertz> centre;
    Sib1Stage stage = Sib1Stage::kNoCoreset0;
    std::optional<DciReport> first_dci{};
    std::vector<std::uint8_t> sib1{};
  };

  Cell* cell_of(Pci pci, double offset_hz);
  void add_ssb(const SsbReport& ssb);
  void add_sib1(const Sib1Report& sib1, Cell& cell);

  bool json_;
  std::optional<PcapWriter> pcap_;
  std::optional<Hertz> centre_;
  double sample_rate_ = 1;
  std::vector<Cell> cells_;
};

}  // namespace nrphy
