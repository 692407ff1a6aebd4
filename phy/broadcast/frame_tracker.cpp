#include "phy/broadcast/frame_tracker.hpp"

namespace nrphy::broadcast {
namespace {

/// How far fading may seem to move a preamble.
constexpr double kJitterSeconds = 0.2e-6;
constexpr double kUsualClockError = 30e-6;
constexpr double kLargestClockError = 120e-6;

// How long each thing is remembered.
constexpr double kClockMemorySeconds = 4;
constexpr double kCfoMemorySeconds = 0.8;
constexpr double kEchoMemorySeconds = 1;

/// A plain mean at first, and then one that forgets.
double share_of_newest(const Track& track, double memory_seconds) noexcept {
  return std::max(1.0 / track.heads, std::min(0.5, track.seconds_since_head / memory_seconds));
}

}  // namespace

bool FrameTracker::has_head(const Timeline& timeline, Preamble preamble, int blocks) const noexcept {
  const Head head(preamble);
  return demodulator_.has_reached(timeline, (head.symbols(blocks) + 1) * head.waveform().symbol_seconds());
}

FrameTracker::Result FrameTracker::acquire(const Sighting& sighting) noexcept {
  if (!has_head(sighting.timeline, sighting.preamble, blocks_awaited_)) return Result::kNotYet;
  trial_ = {sighting.preamble, sighting.timeline};
  const double spacing = Head(sighting.preamble).waveform().spacing();
  if (track_.heads > 1 && std::abs(track_.timeline.cfo_hz - sighting.timeline.cfo_hz) < spacing / 4) {
    trial_.timeline.clock = track_.timeline.clock;
    trial_.timeline.cfo_hz = track_.timeline.cfo_hz;
    trial_.heads = std::min(track_.heads, 4);
    trial_.clock_seconds = track_.clock_seconds;
  }
  // The first look places the window for the second.
  for (int look = 0; look < 2; ++look) trial_.echoes = reader_.measure(trial_.preamble, trial_.timeline, trial_.echoes);
  return read_trial();
}

FrameTracker::Result FrameTracker::follow(double seconds) noexcept {
  const Timeline expected = demodulator_.later(track_.timeline, seconds);
  if (!has_head(expected, track_.preamble, blocks_awaited_)) return Result::kNotYet;
  trial_ = track_;
  ++trial_.heads;
  const double elapsed = trial_.seconds_since_head += seconds;
  const double doubt = kJitterSeconds + elapsed * std::min(kJitterSeconds / track_.clock_seconds, kUsualClockError);
  const double lag = reader_.measure(track_.preamble, expected, track_.echoes)
                         .lag_behind(track_.echoes, doubt, 10 * kJitterSeconds + kLargestClockError * elapsed);
  trial_.timeline = demodulator_.later(expected, lag);
  if (std::abs(lag) > 4 * doubt) {
    // Either the paths have changed or the clock is wrong. The next frame will tell.
    trial_.clock_seconds = kJitterSeconds / kUsualClockError;
  } else {
    trial_.clock_seconds = std::min(trial_.clock_seconds + elapsed, std::max(kClockMemorySeconds, elapsed));
    trial_.timeline.clock += lag / trial_.clock_seconds;
    trial_.timeline.clock = std::clamp(trial_.timeline.clock, -kLargestClockError, kLargestClockError);
  }
  trial_.echoes.blend(reader_.measure(trial_.preamble, trial_.timeline, track_.echoes),
                      share_of_newest(trial_, kEchoMemorySeconds));
  --trial_.heads;

  const Result result = read_trial();
  if (result == Result::kMissed) {
    track_.timeline = expected;
    track_.seconds_since_head = elapsed;
  }
  return result;
}

FrameTracker::Result FrameTracker::read_trial() noexcept {
  control_ = &reader_.read(trial_.preamble, trial_.timeline, trial_.echoes, 1);
  const int blocks = std::max(1, parse_header(*control_).control_blocks);
  if (control_->size > 0 && !has_head(trial_.timeline, trial_.preamble, blocks)) {
    blocks_awaited_ = blocks;
    return Result::kNotYet;
  }
  blocks_awaited_ = 1;
  if (control_->size == 0) return Result::kMissed;
  if (blocks > 1) reader_.read(trial_.preamble, trial_.timeline, trial_.echoes, blocks);
  track_ = trial_;
  refine();
  return Result::kRead;
}

void FrameTracker::refine() noexcept {
  const Drift drift = reader_.drift();
  Timeline& timeline = track_.timeline;
  if (++track_.heads == 1) {
    // The fit's own deviation flatters it, since fading is alike in neighbouring sub-bands.
    const double deviation = std::clamp(3 * drift.clock_deviation, 0.2e-6, kUsualClockError);
    const double clock = drift.clock / (1 + std::pow(3 * drift.clock_deviation / kUsualClockError, 2));
    timeline.clock = std::clamp(clock, -kLargestClockError, kLargestClockError);
    track_.clock_seconds = kJitterSeconds / deviation;
  }
  timeline.cfo_hz += share_of_newest(track_, kCfoMemorySeconds) * drift.cfo_hz;
  track_.seconds_since_head = 0;

  // With the origin among the echoes, their delays do not wrap round.
  const auto bins = static_cast<int>(track_.echoes.mean_delay() / EchoProfile::kBinSeconds);
  track_.echoes.move_origin(bins);
  timeline = demodulator_.later(timeline, bins * EchoProfile::kBinSeconds);
}

}  // namespace nrphy::broadcast
