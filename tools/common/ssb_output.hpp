#pragma once

#include <optional>
#include <string>

#include "phy/nr/search/ssb_report.hpp"
#include "tools/common/record.hpp"

// How `nrphy scan` and a UE show an SSB. `centre` is the radio frequency of the stream, where that is known.
namespace nrphy {

Record ssb_record(const SsbReport& ssb, std::optional<Hertz> centre);

std::string ssb_table_header();
std::string ssb_table_row(const SsbReport& ssb, std::optional<Hertz> centre);

/// Two lines: where the cell is, and what its MIB says.
std::string describe_cell(const SsbReport& ssb, std::optional<Hertz> centre);

}  // namespace nrphy
