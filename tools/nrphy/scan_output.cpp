#include "tools/nrphy/scan_output.hpp"

#include <algorithm>

#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/ssb_output.hpp"

namespace nrphy {
namespace {

double frequency_of(const SsbReport& ssb, std::optional<Hertz> centre) {
  return centre.value_or(0_Hz).value() + ssb.offset_hz;
}

}  // namespace

void ScanOutput::add(const SsbReport& ssb, std::optional<Hertz> centre) {
  show_progress("");
  if (!json_ && cells_.empty()) print_line(ssb_table_header());
  print_line(json_ ? ssb_record(ssb, centre).json() : ssb_table_row(ssb, centre));

  const auto cell = std::ranges::find_if(cells_, [&](const Cell& known) {
    return known.best.pci == ssb.pci &&
           std::abs(frequency_of(known.best, known.centre) - frequency_of(ssb, centre)) < spacing(ssb.scs).value();
  });
  if (cell == cells_.end()) {
    cells_.push_back({ssb, centre});
  } else if (ssb.snr_db > cell->best.snr_db) {
    *cell = {ssb, centre};
  }
}

int ScanOutput::finish(const SearchProgress& progress) const {
  show_progress("");
  if (cells_.empty()) {
    log_error("no cell was found: " + describe(progress));
    return kExitFailed;
  }
  for (const Cell& cell : cells_) {
    if (!json_) print_line("\n" + describe_cell(cell.best, cell.centre));
  }
  return kExitDone;
}

}  // namespace nrphy
