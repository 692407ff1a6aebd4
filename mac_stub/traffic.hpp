#pragma once

#include <optional>
#include <set>
#include <vector>

#include "phy/nr/methods.hpp"
#include "phy/nr/pdcch/search_space.hpp"
#include "phy/nr/pdsch/grant.hpp"

namespace nrphy {

// The stub's test traffic, at both ends.

inline constexpr Rnti kTrafficRnti = 0x4601;

/// What RRC would tell a UE. Both stubs derive it from what SIB1 and the MIB say.
struct TrafficChannel {
  /// `carrier` is in common resource blocks.
  TrafficChannel(Extent carrier, Pci pci, int type_a_position, McsTable table, const Methods& methods = {});

  SearchSpace space;
  GrantContext grants;
};

/// A block starts with the number of its run and its own, and the rest follows from those.
struct TrafficNumber {
  static constexpr int kBytes = 8;

  std::uint32_t run = 0;  ///< differs after a restart
  std::uint32_t sequence = 0;
};

/// `block` is longer than the number.
void write_traffic(TrafficNumber number, std::span<std::uint8_t> block);

struct TrafficCounts {
  std::int64_t blocks = 0;
  std::int64_t bytes = 0;
  std::int64_t lost = 0;     ///< numbers that were skipped, and have not come since
  std::int64_t corrupt = 0;  ///< blocks that the PHY delivered, and that nobody sent
};

class TrafficChecker {
 public:
  void check(std::span<const std::uint8_t> block);

  const TrafficCounts& counts() const noexcept { return counts_; }

 private:
  TrafficCounts counts_;
  std::optional<TrafficNumber> last_;
  /// The latest of the lost.
  std::set<std::uint32_t> awaited_;
  std::vector<std::uint8_t> expected_;
};

}  // namespace nrphy
