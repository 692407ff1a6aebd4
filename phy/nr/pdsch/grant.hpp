#pragma once

#include "phy/nr/pdcch/coreset.hpp"
#include "phy/nr/pdcch/dci.hpp"
#include "phy/nr/pdsch/mcs.hpp"
#include "phy/nr/pdsch/pdsch.hpp"
#include "phy/nr/ssb/mib.hpp"

namespace nrphy {

// From a DCI to the PDSCH that it schedules (TS 38.214 5.1). All of it is real-time safe.

enum class MappingType : std::uint8_t { kA, kB };

/// A row of a time-domain allocation table, for a PDSCH in the slot of its DCI.
struct TimeAllocation {
  MappingType type = MappingType::kA;
  Extent symbols;

  constexpr bool operator==(const TimeAllocation&) const = default;
};

using TimeAllocations = FixedVector<TimeAllocation, 16>;

/// Default table A (Table 5.1.2.1.1-2).
TimeAllocations default_time_allocations(int type_a_position) noexcept;

/// For the polar-coded PDSCH: its eight symbols, from symbol 1 to symbol 6 on.
TimeAllocations polar_time_allocations() noexcept;

/// Single-symbol DM-RS with 0 to 3 additional positions (TS 38.211 Table 7.4.1.1.2-3).
SymbolMask dmrs_symbols(TimeAllocation allocation, int type_a_position, int additional_positions) noexcept;

/// What both ends know beforehand.
struct GrantContext {
  /// What the DCI can allocate: in a common search space, as many blocks as CORESET#0 has, from the CORESET's first.
  Extent bandwidth_part;
  TimeAllocations time_allocations;
  int type_a_position = 2;
  int additional_positions = 2;
  McsTable mcs_table = McsTable::k64Qam;
  int scrambling_id = 0;
  int dmrs_id = 0;
  int dmrs_origin = 0;
  int limited_buffer_bytes = 0;
  bool is_polar = false;  ///< for C-RNTIs; see Pdsch
};

/// For SIB1, of which a UE knows only what the MIB says.
GrantContext sib1_context(const Coreset& coreset0, Pci pci, const Mib& mib) noexcept;

/// Nothing if the DCI schedules no data, or a field is out of range. An MCS that is only for retransmissions leaves
/// the size zero. The result may still have a problem().
std::optional<Pdsch> granted_pdsch(const Dci10& dci, Rnti rnti, RntiKind kind, const GrantContext& context) noexcept;

}  // namespace nrphy
