#pragma once

#include "phy/dsp/fixed_vector.hpp"
#include "phy/nr/ssb/bch.hpp"

namespace nrphy {

/// Keeps the PBCHs that failed, and adds those of the last 80 ms to a later one of the same cell and beam.
///
/// They differ only by their frame numbers, and the code is linear. So for each guess at the lowest bits of that
/// number, it is known which coded bits differ. Only construction allocates.
class PbchCombiner {
 public:
  static constexpr int kGuesses = 16;
  using SoftBits = FixedVector<Llr, SsbLayout::kMaxBits>;

  struct Block {
    Pci pci;
    int dmrs_index = 0;
    double frames = 0;  ///< its time, from any origin
    SoftBits llrs{};
  };

  void keep(const Block& block) noexcept;
  /// `block` and the earlier ones, if its frame number is `guess` modulo 16. Nothing if there are none to add.
  std::optional<SoftBits> combined(const Block& block, int guess, const BchCodec& codec) const noexcept;

 private:
  static constexpr std::size_t kKept = 32;

  std::vector<Block> blocks_ = std::vector<Block>(kKept);
  std::size_t next_ = 0;
};

}  // namespace nrphy
