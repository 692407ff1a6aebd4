#pragma once

#include <map>

#include "phy/nr/ssb/sync_family.hpp"

namespace nrphy {

/// The correlations within a family, exhaustively and in integers. The peak is 127, and an offset is in subcarriers. A
/// cyclic offset wraps round; a linear one counts only the overlap, as a frequency error does.
struct SyncFigures {
  explicit SyncFigures(const SyncFamily& family);

  /// The largest magnitudes over all pairs of different sequences.
  struct Worst {
    int aligned = 0;
    int cyclic = 0;
    /// By the size of the offset.
    std::array<int, kSyncLength> linear{};

    int linear_up_to(int offset) const noexcept;
  };

  Worst pss_pss;
  Worst pss_sss;
  Worst sss_sss;

  /// How often each signed sum occurs.
  std::map<int, int> pss_sss_cyclic_sums;
  std::map<int, int> sss_sss_aligned_sums;

  /// Two SSS with the same relative shift m are shifted copies, and so reach the peak at one cyclic offset.
  int shifted_copies = 0;
  int sss_cyclic_apart_from_copies = 0;
  int sss_sidelobe = 0;
};

}  // namespace nrphy
