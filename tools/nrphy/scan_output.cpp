#include "tools/nrphy/scan_output.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/common/downlink_output.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/ssb_output.hpp"

namespace nrphy {

ScanOutput::ScanOutput(const ScanOptions& options) : json_(options.json) {
  if (!options.pcap.empty()) pcap_.emplace(options.pcap);
}

void ScanOutput::tune(std::optional<Hertz> centre, double sample_rate) {
  centre_ = centre;
  sample_rate_ = sample_rate;
}

ScanOutput::Cell* ScanOutput::cell_of(Pci pci, double offset_hz) {
  const auto cell = std::ranges::find_if(cells_, [&](const Cell& known) {
    return is_from(known.best, pci, offset_hz + (centre_.value_or(0_Hz) - known.centre.value_or(0_Hz)).value());
  });
  return cell != cells_.end() ? &*cell : nullptr;
}

void ScanOutput::add(const UeEvent& event) {
  show_progress("");
  if (const auto* const ssb = std::get_if<SsbReport>(&event)) return add_ssb(*ssb);
  std::visit(
      [this]<typename Event>(const Event& report) {
        if constexpr (requires { report.origin; }) {
          Cell* const cell = cell_of(report.origin.pci, report.origin.ssb_offset_hz);
          if (cell == nullptr) return;
          if constexpr (std::is_same_v<Event, DciReport>) {
            if (json_) print_line(dci_record(report).json());
            if (!cell->first_dci) cell->first_dci = report;
          } else if constexpr (std::is_same_v<Event, Sib1Report>) {
            add_sib1(report, *cell);
          } else {
            cell->stage = std::max(cell->stage, report.stage);
          }
        }
      },
      event);
}

void ScanOutput::add_ssb(const SsbReport& ssb) {
  if (!json_ && cells_.empty()) print_line(ssb_table_header());
  print_line(json_ ? ssb_record(ssb, centre_).json() : ssb_table_row(ssb, centre_));
  if (pcap_) pcap_->write(PcapWriter::Channel::kBch, ssb.position / sample_rate_, mib_bytes(ssb.mib, ssb.occasion.sfn));
  Cell* const cell = cell_of(ssb.pci, ssb.offset_hz);
  if (cell == nullptr) {
    cells_.push_back({ssb, centre_});
  } else if (ssb.snr_db > cell->best.snr_db) {
    cell->best = ssb;
    cell->centre = centre_;
  }
}

void ScanOutput::add_sib1(const Sib1Report& sib1, Cell& cell) {
  const Origin& origin = sib1.origin;
  if (json_) print_line(sib1_record(origin.pci, origin.slot.sfn(), origin.slot.in_frame(), sib1.block).json());
  if (pcap_) pcap_->write(PcapWriter::Channel::kDlSch, origin.position / sample_rate_, sib1.block);
  cell.sib1.assign(sib1.block.begin(), sib1.block.end());
}

int ScanOutput::finish(const SearchProgress& progress) const {
  show_progress("");
  if (cells_.empty()) {
    log_error("no cell was found: " + describe(progress));
    return kExitFailed;
  }
  for (const Cell& cell : cells_) {
    if (json_) {
      if (!cell.sib1.empty()) continue;
      print_line(no_sib1_record(cell.best.pci, cell.stage).json());
      log_info(fmt::format("PCI {} has no SIB1: {}", cell.best.pci.value, describe(cell.stage)));
      continue;
    }
    print_line("\n" + describe_cell(cell.best, cell.centre));
    if (cell.first_dci) print_line("  " + describe_dci(*cell.first_dci));
    print_line("  " +
               (cell.sib1.empty() ? fmt::format("No SIB1: {}", describe(cell.stage)) : describe_sib1(cell.sib1)));
  }
  return kExitDone;
}

}  // namespace nrphy
