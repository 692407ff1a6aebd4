#pragma once

#include "phy/nr/channel_smoother.hpp"
#include "phy/nr/pilots.hpp"
#include "phy/nr/pucch/pucch_fit.hpp"
#include "phy/nr/pucch/pucch_transmitter.hpp"

namespace nrphy {

/// The values go on the MAC link.
enum class UciStatus : std::uint8_t {
  kDecoded,
  kFailed,  ///< something was sent, and cannot be read
  kSilent,
  kMissed,  ///< the receiver did not have the samples
};

struct UciResult {
  UciStatus status = UciStatus::kMissed;
  UciBits payload{};
  // These mean little unless something was sent.
  float snr_db = 0;
  float power_db = 0;
  float delay_seconds = 0;
};

/// Only construction allocates.
class PucchReceiver {
 public:
  explicit PucchReceiver(int grid_rbs, const SegmentRules& coding = {});

  /// `pucch` must have no problem(). With a known channel it takes for granted that something was sent.
  UciResult receive(const Pucch& pucch, const ResourceGrid& grid, Slot slot,
                    const KnownChannel* known = nullptr) noexcept;

 private:
  /// Appends a symbol's data to `matched_`, with two soft bits in each entry.
  void equalise(const Pucch& pucch, std::span<const Sample> row, float noise_power) noexcept;
  std::span<const Llr> demap(const Pucch& pucch, const ResourceGrid& grid, const KnownChannel* known) noexcept;

  PucchTransmitter transmitter_;
  ResourceGrid sent_;
  PucchFit fit_;
  ChannelSmoother smoother_{Pucch::kMaxSubcarriers};
  SpreadingFfts ffts_{Fft::Direction::kInverse};
  Samples channel_ = Samples(Pucch::kMaxSubcarriers);
  FixedVector<Sample, Pucch::kMaxCodedBits / 2> matched_;
  std::array<Llr, Pucch::kMaxCodedBits> llrs_{};
};

}  // namespace nrphy
