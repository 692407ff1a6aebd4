#pragma once

#include "phy/broadcast/head_reader.hpp"
#include "phy/broadcast/preamble_search.hpp"

namespace nrphy::broadcast {

/// What a receiver knows of a transmitter, as of the start of one frame.
struct Track {
  Preamble preamble = Preamble::kLong;
  Timeline timeline{};
  EchoProfile echoes{};
  int heads = 0;  ///< that went into it
  /// The clock is as sure as if it had been timed for this long.
  double clock_seconds = 0;
  double seconds_since_head = 0;
};

/// Reads heads, and keeps time and frequency by them. A head changes the track only if its first block passes the CRC.
/// Only construction allocates.
class FrameTracker {
 public:
  enum class Result { kNotYet, kMissed, kRead };

  explicit FrameTracker(Demodulator& demodulator) : demodulator_(demodulator), reader_(demodulator) {}

  /// Moves to a frame that the search found. What is known of clock and frequency is kept.
  Result acquire(const Sighting& sighting) noexcept;

  /// Moves to the next frame, which is this long after the present one. If that is missed, it coasts there.
  Result follow(double seconds) noexcept;

  void forget() noexcept { track_ = {}; }

  const Track& track() const noexcept { return track_; }
  /// Of the last head that was read: all its blocks, or those before the first that failed.
  const ControlData& control() const noexcept { return *control_; }

 private:
  bool has_head(const Timeline& timeline, Preamble preamble, int blocks) const noexcept;
  /// Decodes with `trial_`, and makes that the track on success.
  Result read_trial() noexcept;
  void refine() noexcept;

  Demodulator& demodulator_;
  HeadReader reader_;
  Track track_;
  Track trial_;
  const ControlData* control_ = nullptr;
  int blocks_awaited_ = 1;
};

}  // namespace nrphy::broadcast
