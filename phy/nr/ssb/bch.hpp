#pragma once

#include <optional>
#include <span>

#include "phy/coding/polar_decoder.hpp"
#include "phy/nr/ssb/mib.hpp"
#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

/// What one PBCH carries. Of the block's index it holds only the three high bits, and only when Lmax is 64.
struct BchContent {
  Mib mib;
  SsbOccasion occasion;

  constexpr bool operator==(const BchContent&) const = default;
};

/// The broadcast channel's coding (TS 38.212 7.1) for all cells. Only construction allocates.
class BchCodec {
 public:
  /// Lmax 4 and 8 code alike, so a receiver need not know which it faces.
  explicit BchCodec(int l_max = 8);

  const PolarCode& code() const noexcept { return code_; }

  /// The bits ahead of the scrambling of TS 38.211.
  Bits<kPbchBits> encode(Pci pci, const BchContent& content) const noexcept;

  std::optional<BchContent> decode(Pci pci, std::span<const Llr> llrs, PolarDecoder& decoder) const noexcept;

 private:
  /// TS 38.212 7.1.2. It spares the bits that choose its sequence, so it is its own inverse.
  Word scrambled(Pci pci, Word payload) const noexcept;

  bool carries_index_;
  Word scrambled_positions_;
  PolarCode code_;
};

}  // namespace nrphy
