#pragma once

#include "phy/coding/segmented_codec.hpp"
#include "phy/dsp/fft.hpp"
#include "phy/nr/pucch/pucch.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

/// A transform for each width of format 3.
class SpreadingFfts {
 public:
  explicit SpreadingFfts(Fft::Direction direction) {
    for (const int rbs : kFormat3Rbs) ffts_.emplace_back(kSubcarriersPerRb * rbs, direction, Fft::Use::kRarely);
  }

  Fft& operator[](std::size_t subcarriers) noexcept { return *std::ranges::find(ffts_, subcarriers, &Fft::size); }

 private:
  std::vector<Fft> ffts_;
};

/// Only construction allocates.
class PucchTransmitter {
 public:
  explicit PucchTransmitter(const SegmentRules& coding = {}) : coding_(coding) {}

  /// Writes data and DM-RS at unit power; with an empty payload, only the DM-RS. `pucch` must have no problem().
  void write(const Pucch& pucch, ConstBitSpan payload, Slot slot, ResourceGrid& grid) noexcept;

  const SegmentRules& coding() const noexcept { return coding_; }
  SegmentedCodec& codec() noexcept { return codec_; }

 private:
  /// Takes the data from bit `first` on, and returns the next.
  int write_combed(const Pucch& pucch, int first_rb, std::uint32_t seed, int first, std::span<Sample> row) noexcept;
  int write_spread(const Pucch& pucch, int first, std::span<Sample> row) noexcept;

  SegmentRules coding_;
  SegmentedCodec codec_;
  SpreadingFfts ffts_{Fft::Direction::kForward};
  Bits<Pucch::kMaxCodedBits> coded_{};
  bool has_data_ = false;
};

}  // namespace nrphy
