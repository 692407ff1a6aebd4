#pragma once

#include <optional>

#include "phy/broadcast/demodulator.hpp"
#include "phy/broadcast/head.hpp"

namespace nrphy::broadcast {

/// What may be a frame's start, to within a prefix and a small part of the preamble's spacing.
struct Sighting {
  Preamble preamble;
  Timeline timeline;
};

/// Looks for both preambles in a stream. The first symbol's equal halves give the time, and the frequency within two
/// subcarriers; its ratio to the second symbol gives the rest, and tells it from tones and other signals that repeat.
/// Only construction allocates.
class PreambleSearch {
 public:
  PreambleSearch();

  /// Goes on from here, or from the oldest sample if that is later.
  void restart(SampleTime time) noexcept;

  /// Searches until it finds something or runs out of samples.
  std::optional<Sighting> next(Demodulator& demodulator) noexcept;

 private:
  /// Sums are kept for chunks of this many samples, at the preamble's own rate.
  static constexpr int kChunk = 32;
  static constexpr int kChunksKept = 128;
  static constexpr int kLongestLag = 1024;

  struct Detector {
    explicit Detector(Preamble kind);

    Preamble preamble;
    int lag;     ///< in chunks
    int window;  ///< likewise
    Samples ratios;
    std::array<Sample, kChunksKept> products{};

    float peak = 0;
    Sample peak_sum;
    std::int64_t peak_chunk = 0;
  };

  /// Returns whether the detector's peak is behind it.
  bool add_chunk(Detector& detector, const Sample* samples) noexcept;
  std::optional<Sighting> examine(const Detector& detector, Demodulator& demodulator) noexcept;

  SampleTime start_ = 0;
  std::int64_t chunks_ = 0;
  Samples samples_;
  std::array<float, kChunksKept> energies_{};
  std::array<Detector, 2> detectors_;
  std::array<Samples, 2> cells_;
};

}  // namespace nrphy::broadcast
