#pragma once

#include <optional>
#include <vector>

#include "phy/nr/search/search_progress.hpp"
#include "phy/nr/search/ssb_report.hpp"

namespace nrphy {

/// Prints a scan's SSBs as they come, and at the end the cells, or else how far the search got.
class ScanOutput {
 public:
  explicit ScanOutput(bool json) : json_(json) {}

  void add(const SsbReport& ssb, std::optional<Hertz> centre);

  bool is_empty() const noexcept { return cells_.empty(); }

  /// Returns the exit status.
  int finish(const SearchProgress& progress) const;

 private:
  struct Cell {
    SsbReport best;
    std::optional<Hertz> centre;
  };

  bool json_;
  std::vector<Cell> cells_;
};

}  // namespace nrphy
