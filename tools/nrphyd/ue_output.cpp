#include "tools/nrphyd/ue_output.hpp"

#include <fmt/core.h>

#include "tools/common/log.hpp"
#include "tools/common/ssb_output.hpp"

namespace nrphy {
namespace {

Record cell_record(std::string_view state, const SsbReport& ssb) {
  return Record("cell").add("state", state).add("pci", ssb.pci.value).add("sample", ssb.position);
}

}  // namespace

void UeOutput::show(const UeEvent& event) {
  std::visit([this](const auto& value) { show_event(value); }, event);
}

void UeOutput::show_event(const SsbReport& ssb) {
  if (json_) return print_line(ssb_record(ssb, centre_).json());
  if (!found_a_cell_ || ssb.position < next_row_[ssb.pci.value]) return;
  next_row_[ssb.pci.value] = ssb.position + 0.999 * sample_rate_;
  print_line(ssb_table_row(ssb, centre_));
}

void UeOutput::show_event(const CellFound& found) {
  found_a_cell_ = true;
  log_info(fmt::format("following PCI {}", found.ssb.pci.value));
  print_line(json_ ? cell_record("found", found.ssb).json()
                   : describe_cell(found.ssb, centre_) + "\n" + ssb_table_header());
}

void UeOutput::show_event(const CellLost& lost) const {
  log_warning(fmt::format("lost PCI {}; searching again", lost.last_ssb.pci.value));
  if (json_) print_line(cell_record("lost", lost.last_ssb).json());
}

void UeOutput::show_event(const StillSearching& searching) const {
  const SearchProgress& progress = searching.progress;
  log_info("no cell to follow yet: " + describe(progress));
  if (!json_) return;
  Record record("search");
  record.add("stage", name_of(progress.stage())).add("level_dbfs", progress.level_dbfs(), 1);
  record.add("clipped_share", progress.clipped_share(), 6).add("pss_score", progress.best_pss_score, 1);
  record.add("sss_score", progress.best_sss_score, 1).add("crc_failures", progress.crc_failures);
  print_line(record.json());
}

}  // namespace nrphy
