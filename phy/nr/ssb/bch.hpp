#pragma once

#include <optional>

#include "phy/coding/polar_decoder.hpp"
#include "phy/nr/ssb/bch_design.hpp"
#include "phy/nr/ssb/mib.hpp"
#include "phy/nr/ssb/ssb_layout.hpp"

namespace nrphy {

/// What one PBCH carries. Of the block's index it holds only the three high bits, and only when Lmax is 64.
struct BchContent {
  Mib mib;
  SsbOccasion occasion;

  constexpr bool operator==(const BchContent&) const = default;
};

/// What a receiver expects of a PBCH.
struct BchPrior {
  BchContent content;
  /// The fields that it is sure of. A UE that tracks a cell can foresee all but two bits.
  Word fields = ~bch_field::kUnforeseeable;
};

/// Bits that were read before the rest, and that no CRC protects.
struct UncheckedBits {
  Word fields = 0;
  Word payload = 0;
};

/// The broadcast channel's coding (TS 38.212 7.1) for all cells. Only construction allocates.
class BchCodec {
 public:
  /// Lmax 4 and 8 code alike, so a receiver need not know which it faces. If `coded_bits` is a power of two, that is
  /// the code's length. Throws ConfigError with what is wrong with the design.
  explicit BchCodec(int l_max = 8, const BchDesign& design = {}, int coded_bits = SsbLayout{}.coded_bits());

  const PolarCode& code() const noexcept { return code_; }

  /// The message bit that each payload bit becomes.
  std::span<const int> places() const noexcept { return places_; }

  /// With the fields where bch_field has them.
  Word payload_of(const BchContent& content) const noexcept;

  /// The bits ahead of the scrambling of TS 38.211.
  PbchBits encode(Pci pci, const BchContent& content) const noexcept;

  std::optional<BchContent> decode(Pci pci, std::span<const Llr> llrs, PolarDecoder& decoder) const noexcept;

  /// Takes the prior's fields as known. If that fails the prior may be stale, so it decodes again without.
  std::optional<BchContent> decode(Pci pci, std::span<const Llr> llrs, PolarDecoder& decoder,
                                   const BchPrior& prior) const noexcept;

  /// Stops after the pinned bits; for the standard's mapping, after the half frame and the block's index. Those that
  /// are scrambled are right only if `sfn` is.
  UncheckedBits read_early(Pci pci, int sfn, std::span<const Llr> llrs, PolarDecoder& decoder) const noexcept;

 private:
  struct Tables;
  BchCodec(int l_max, const Tables& tables);

  Word interleaved(Word payload) const noexcept;
  Word deinterleaved(Word bits) const noexcept;
  /// What TS 38.212 7.1.2 adds to the interleaved bits. It spares the two bits of the frame number that choose it.
  Word scrambling(Pci pci, Word payload) const noexcept;
  std::optional<BchContent> decode(Pci pci, std::span<const Llr> llrs, PolarDecoder& decoder,
                                   KnownBits known) const noexcept;

  bool carries_index_;
  std::vector<int> places_;
  Word scrambled_places_;
  PolarCode code_;
  std::vector<int> early_places_;
  PolarCode early_code_;
};

}  // namespace nrphy
