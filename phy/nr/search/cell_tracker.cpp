#include "phy/nr/search/cell_tracker.hpp"

#include <algorithm>

namespace nrphy {
namespace {

constexpr int kPlacesPerHalfFrame = 8;
constexpr double kHalfFrameSeconds = 5e-3;
constexpr std::int64_t kLongestPeriodInHalfFrames = 32;

// In periods of the spacing.
constexpr int kTrackedPeriods = 8;
constexpr double kTrackedLeadIn = 1.75;

constexpr Hertz kTimingRate = 3840_kHz;
constexpr double kFrequencyGain = 0.25;

/// The standard error of a block's position, in seconds: noise, and the strongest path changing.
double timing_deviation(const SsbReport& report) noexcept {
  constexpr double kPathJitter = 60e-9;
  return std::hypot(kPathJitter,
                    0.02 / (kSsbSubcarriers * spacing(report.scs).value() * db_to_amplitude(report.snr_db)));
}

}  // namespace

CellTracker::CellTracker(Scs scs, double sample_rate, const SsbDesign& design, bool foresees, SsbHandler handler)
    : scs_(scs),
      sample_rate_(sample_rate),
      foresees_(foresees),
      handler_(std::move(handler)),
      timing_(scs, kTimingRate),
      spectrum_(scs, sample_rate, kTrackedPeriods, design.layout),
      collector_(spectrum_.size()),
      receiver_(design) {}

double CellTracker::cell_time(Place place) const noexcept {
  const std::int64_t half_frame = place / kPlacesPerHalfFrame;
  const int symbol = ssb_first_symbol(burst_case_, static_cast<int>(place % kPlacesPerHalfFrame));
  return static_cast<double>(half_frame) * kHalfFrameSeconds + timing_.body(symbol) / kTimingRate.value();
}

SampleTime CellTracker::block_start(Place place) const noexcept {
  return std::llround(clock_.our_time(cell_time(place)) * sample_rate_ -
                      kTrackedLeadIn * spectrum_.samples_per_period());
}

void CellTracker::anchor(const SsbReport& report) noexcept {
  const auto& [sfn, half_frame, index] = report.occasion;
  next_ = last_decoded_ = (2 * sfn + half_frame) * kPlacesPerHalfFrame + index;
  clock_ = ClockFilter(cell_time(next_), report.position / sample_rate_, timing_deviation(report));
  offset_hz_ = report.offset_hz;
  half_frames_between_bursts_ = kLongestPeriodInHalfFrames;
  latest_ = report;
}

void CellTracker::start(const SsbReport& found, BurstCase burst_case, SampleTime now) noexcept {
  assert(scs_of(burst_case) == scs_);
  burst_case_ = burst_case;
  anchor(found);
  seek(now);
}

void CellTracker::seek(SampleTime time) noexcept {
  const auto half_frame =
      static_cast<std::int64_t>(clock_.cell_time(static_cast<double>(time) / sample_rate_) / kHalfFrameSeconds);
  next_ = std::max(next_ + 1, half_frame * kPlacesPerHalfFrame);
  while (block_start(next_) < time) ++next_;
  collector_.restart_at(block_start(next_));
}

void CellTracker::push(TimedSamples input) noexcept {
  if (input.time > collector_.end()) seek(input.time);
  while (collector_.collect(input)) {
    examine();
    ++next_;
    collector_.advance_to(std::max(block_start(next_), collector_.start() + 1));
  }
}

bool CellTracker::is_lost(SampleTime now) const noexcept {
  constexpr double kShortestWait = 0.2;
  const double silence = (static_cast<double>(now) - latest_.position) / sample_rate_;
  return silence > std::max(kShortestWait, 3.5 * static_cast<double>(half_frames_between_bursts_) * kHalfFrameSeconds);
}

SsbReport CellTracker::filtered() const noexcept {
  SsbReport report = latest_;
  report.position = clock_.our_time(cell_time(last_decoded_)) * sample_rate_;
  // A phase step that was only measured holds for the frequency at which it was.
  if (report.phase_is_exact) report.offset_hz = offset_hz_;
  return report;
}

void CellTracker::examine() noexcept {
  if (!spectrum_.load(collector_.block())) return;
  const double narrow_rate = receiver_.size() * sample_rate_ / spectrum_.samples_per_period();
  const double expected = clock_.our_time(cell_time(next_)) - static_cast<double>(collector_.start()) / sample_rate_;
  const double uncertainty =
      receiver_.size() * (kSsbSymbolPeriods - 1) / 2 + 3 * clock_.deviation(cell_time(next_)) * narrow_rate;
  const std::ptrdiff_t bin = std::lround(offset_hz_ / spectrum_.bin_hz());
  if (2 * static_cast<std::size_t>(std::abs(bin)) > spectrum_.size()) return;

  const std::int64_t half_frame = next_ / kPlacesPerHalfFrame;
  const SsbOccasion predicted{static_cast<int>(half_frame / 2 % kSfnPeriod), static_cast<int>(half_frame % 2),
                              static_cast<int>(next_ % kPlacesPerHalfFrame)};
  const SsbAttempt attempt = receiver_.receive(
      spectrum_.narrowband(bin),
      {.position = expected * narrow_rate,
       .reach = static_cast<int>(std::min(uncertainty, receiver_.size() / 4.0)),
       .frequency = (offset_hz_ / spectrum_.bin_hz() - static_cast<double>(bin)) / spectrum_.periods(),
       .pss = receiver_.family().pss_index(latest_.pci),
       .pci = latest_.pci,
       .prior = foresees_ ? std::optional(BchPrior{{latest_.mib, predicted}}) : std::nullopt});
  if (!attempt.reading) return;
  SsbReport report = spectrum_.report(attempt.pci, *attempt.reading, bin, latest_.nominal);

  if (report.occasion == predicted) {
    clock_.observe(cell_time(next_), report.position / sample_rate_, timing_deviation(report));
    offset_hz_ += kFrequencyGain * (report.offset_hz - offset_hz_);
    if (const std::int64_t gap = half_frame - last_decoded_ / kPlacesPerHalfFrame; gap > 0) {
      half_frames_between_bursts_ = std::min(gap, half_frames_between_bursts_);
    }
    last_decoded_ = next_;
    if (clock_.drift_deviation() < 1e-6) report.clock_ppm = 1e6 * clock_.drift();
    latest_ = report;
  } else {
    // The cell has restarted with another frame number.
    anchor(report);
  }
  handler_(report);
}

}  // namespace nrphy
