#pragma once

#include <optional>

#include "phy/nr/pdcch/pdcch.hpp"
#include "phy/nr/pdcch/search_space.hpp"
#include "phy/nr/pdsch/grant.hpp"

namespace nrphy {

/// A DCI and the PDSCH that it grants.
struct Assignment {
  Pdcch pdcch;
  Pdsch pdsch;
  CodeRate rate;
};

/// What is still free in one slot.
class SlotSpace {
 public:
  SlotSpace(Slot slot, int downlink_symbols, const Reservation& ssbs);

  /// A PDCCH without its payload, on the first free candidate of the first of these levels that has one.
  std::optional<Pdcch> find_pdcch(const SearchSpace& space, Rnti rnti, std::span<const int> levels) const;

  /// The levels to try for a DCI, the best first. That is the lowest at which a UE with this SNR can read it. If it is
  /// taken, higher ones come next, unless over half of the CORESET is in use. None has a rate above 3/4.
  std::vector<int> levels_for(const Coreset& coreset, int dci_bits, double snr_db) const;

  /// The time allocations that follow a PDCCH and are downlink, by their index, the longest first.
  std::vector<int> time_allocations(const GrantContext& context, const Pdcch& pdcch) const;

  /// The widest free run of the bandwidth part, counted from its start.
  Extent widest_run(const GrantContext& context, int time_allocation) const;

  void take(const Assignment& assignment);

 private:
  Slot slot_;
  int downlink_symbols_;
  Occupancy taken_;
};

/// Gives the PDCCH its payload, and derives the PDSCH from that as a UE will.
Assignment assign(Pdcch pdcch, const Dci10& dci, RntiKind kind, const GrantContext& context);

}  // namespace nrphy
