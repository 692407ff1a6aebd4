#pragma once

#include "phy/nr/downlink/reports.hpp"
#include "phy/nr/sib1/sib1.hpp"
#include "tools/common/record.hpp"

namespace nrphy {

// How the programs show what follows the SSB.

Record dci_record(const DciReport& dci);
std::string describe_dci(const DciReport& dci);

/// A message that cannot be read has `error` in place of the identity.
Record sib1_record(Pci pci, int sfn, int slot, std::span<const std::uint8_t> block);

/// "SIB1: PLMN 001-01, TAC 1, ...", or why it cannot be read.
std::string describe_sib1(std::span<const std::uint8_t> block);

/// For a stage before kDecoded: a name for scripts, and a reason for people.
std::string_view name_of(Sib1Stage stage);
std::string_view describe(Sib1Stage stage);
Record no_sib1_record(Pci pci, Sib1Stage stage);

}  // namespace nrphy
