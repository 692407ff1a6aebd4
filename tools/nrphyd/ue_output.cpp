#include "tools/nrphyd/ue_output.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/common/downlink_output.hpp"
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

void UeOutput::explain_missing_sib1(const SsbReport& ssb) {
  Cell& cell = cells_[ssb.pci.value];
  if (!cell.sib1_due || ssb.position < *cell.sib1_due) return;
  cell.sib1_due.reset();
  if (cell.stage == Sib1Stage::kDecoded) return;
  log_info(fmt::format("PCI {} has no SIB1 so far: {}", ssb.pci.value, describe(cell.stage)));
  if (json_) print_line(no_sib1_record(ssb.pci, cell.stage).json());
}

void UeOutput::show_event(const DciReport& dci) const {
  if (json_) print_line(dci_record(dci).json());
}

void UeOutput::show_event(const Sib1Report& sib1) {
  const Origin& origin = sib1.origin;
  if (json_) return print_line(sib1_record(origin.pci, origin.slot.sfn(), origin.slot.in_frame(), sib1.block).json());
  std::vector<std::uint8_t>& last = cells_[origin.pci.value].sib1;
  if (!is_same_sib1(sib1.block, last))
    print_line(fmt::format("PCI {} {}", origin.pci.value, describe_sib1(sib1.block)));
  last.assign(sib1.block.begin(), sib1.block.end());
}

void UeOutput::show_event(const Sib1Progress& progress) { cells_[progress.origin.pci.value].stage = progress.stage; }

void UeOutput::note_reception(const SsbReport& ssb) {
  reception_ = {ssb.pci.value, ssb.snr_db, ssb.offset_hz - (ssb.nominal.value_or(centre_) - centre_).value()};
}

void UeOutput::show_event(const SsbReport& ssb) {
  if (reception_ && reception_->pci == ssb.pci.value) note_reception(ssb);
  explain_missing_sib1(ssb);
  if (json_) return print_line(ssb_record(ssb, centre_).json());
  if (!prints_running_figures() || !found_a_cell_ || ssb.position < cells_[ssb.pci.value].next_row) return;
  cells_[ssb.pci.value].next_row = ssb.position + 0.999 * sample_rate_;
  print_line(ssb_table_row(ssb, centre_));
}

void UeOutput::show_event(const CellFound& found) {
  found_a_cell_ = true;
  note_reception(found.ssb);
  cells_[found.ssb.pci.value].sib1_due = found.ssb.position + sample_rate_;
  log_info(fmt::format("following PCI {}", found.ssb.pci.value));
  print_line(json_ ? cell_record("found", found.ssb).json() : describe_cell(found.ssb, centre_));
  if (!json_ && prints_running_figures()) print_line(ssb_table_header());
}

void UeOutput::show_event(const CellLost& lost) {
  reception_.reset();
  search_stage_.reset();
  log_warning(fmt::format("lost PCI {}; searching again", lost.last_ssb.pci.value));
  if (json_) print_line(cell_record("lost", lost.last_ssb).json());
}

void UeOutput::show_event(const StillSearching& searching) {
  const SearchProgress& progress = searching.progress;
  if (prints_running_figures() || progress.stage() > search_stage_)
    log_info("no cell to follow yet: " + describe(progress));
  search_stage_ = std::max(search_stage_, std::optional(progress.stage()));
  if (!json_) return;
  Record record("search");
  record.add("stage", name_of(progress.stage())).add("level_dbfs", progress.level_dbfs(), 1);
  record.add("clipped_share", progress.clipped_share(), 6).add("pss_score", progress.best_pss_score, 1);
  record.add("sss_score", progress.best_sss_score, 1).add("crc_failures", progress.crc_failures);
  print_line(record.json());
}

}  // namespace nrphy
