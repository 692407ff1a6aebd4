#pragma once

#include "config/reader.hpp"
#include "phy/nr/methods.hpp"

namespace nrphy {

/// The keys under cell.sync, cell.pbch, cell.pdcch and cell.pdsch. A part that does not work is reported, and left
/// standard. Adds a note for each part that is not standard.
Methods read_methods(Reader& reader, std::optional<Pci> pci, std::vector<std::string>& notes);

}  // namespace nrphy
