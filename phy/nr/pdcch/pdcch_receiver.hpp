#pragma once

#include <memory>

#include "phy/coding/polar_decoder.hpp"
#include "phy/nr/pdcch/pdcch_channel.hpp"

namespace nrphy {

/// What to try in a CORESET.
struct BlindSearch {
  std::span<const PdcchCandidate> candidates;
  PdcchScrambling scrambling;
  std::span<const int> sizes;
  std::span<const Rnti> rntis;
  int label = 0;  ///< comes back with each result
};

struct FoundDci {
  Rnti rnti = 0;
  DciPayload payload;
  PdcchCandidate candidate;
  int first_symbol = 0;
  Occupancy footprint{};
  float snr = 0;
  /// By how many bits its code word explains the signal better than chance.
  float evidence = 0;
  int label = 0;
};

/// The blind search, with list decoding. A DCI counts if its DM-RS is there, its CRC passes, and its code word explains
/// the signal far better than the best of all payloads would by chance. Of two that overlap, such as one DCI seen at
/// two levels, the one that explains more is kept. Only construction allocates.
class PdcchReceiver {
 public:
  static constexpr std::size_t kMaxFound = 32;

  explicit PdcchReceiver(const PdcchLayout& layout = {}) : codes_(&DciCodes::of(layout)) {}

  /// Forgets what was found.
  void start_slot() noexcept { found_.clear(); }

  /// Chooses the CORESET for the next searches. It must have this layout and no problem(), and the grid must outlive
  /// them.
  void load(const ResourceGrid& grid, const Coreset& coreset, int first_symbol, Slot slot,
            const KnownChannel* known = nullptr) noexcept;

  void search(const BlindSearch& search) noexcept;

  std::span<const FoundDci> found() const noexcept { return found_; }

 private:
  void examine(const BlindSearch& search, PdcchCandidate candidate, ConstBitSpan scrambling) noexcept;
  void decode(const BlindSearch& search, PdcchCandidate candidate, int size, std::span<const Llr> llrs,
              float snr) noexcept;
  void keep(const FoundDci& dci) noexcept;

  const DciCodes* codes_;
  PolarDecoder decoder_;
  std::unique_ptr<PdcchChannel> channel_ = std::make_unique<PdcchChannel>();
  Coreset coreset_;
  int first_symbol_ = 0;
  FixedVector<FoundDci, kMaxFound> found_;
};

}  // namespace nrphy
