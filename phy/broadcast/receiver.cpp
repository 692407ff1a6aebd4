#include "phy/broadcast/receiver.hpp"

#include <utility>

#include "phy/broadcast/transmitter.hpp"

namespace nrphy::broadcast {
namespace {

using Control = FrameReport::Control;

/// A frame is given up if the stream jumps by more than this. Less counts as silence.
constexpr double kLongestGapSeconds = 0.03;

double checked_rate(double rate) {
  check_sample_rate(rate);
  return rate;
}

}  // namespace

Receiver::Receiver(const ReceiverConfig& config, ReceiverListener listener)
    : config_(config),
      on_frame_(std::move(listener.frame)),
      demodulator_(checked_rate(config.sample_rate)),
      tracker_(demodulator_),
      selector_(config.wishes),
      payload_(std::move(listener.packet)) {}

void Receiver::tell_speed(std::optional<double> kmh) noexcept {
  told_kmh_ = kmh;
  told_at_ = seconds();
}

Speed Receiver::speed() const noexcept {
  if (config_.speed_kmh) return {config_.speed_kmh, SpeedSource::kConfigured};
  if (config_.is_mobile) return {*config_.is_mobile ? std::nullopt : std::optional(0.0), SpeedSource::kFlag};
  if (told_kmh_ && seconds() - told_at_ < kFreshSeconds) return {told_kmh_, SpeedSource::kMac};
  const std::optional<double> doppler = meter_.doppler_hz();
  return doppler ? Speed{speed_kmh_at(*doppler, config_.carrier_hz), SpeedSource::kPilots} : Speed{};
}

void Receiver::search_from(SampleTime time) noexcept {
  search_.restart(time);
  sighting_.reset();
}

void Receiver::receive(TimedSamples input) noexcept {
  const SampleTime jump = input.time - demodulator_.history().end();
  if (jump < 0) rewind();
  if (jump != 0) search_from(input.time);
  if (static_cast<double>(jump) > kLongestGapSeconds * config_.sample_rate) close_frame(true);

  const auto longest = static_cast<std::size_t>(Demodulator::kLongestPushSeconds * config_.sample_rate);
  for (std::size_t done = 0; done < input.samples.size(); done += longest) {
    demodulator_.push({input.time + static_cast<SampleTime>(done),
                       input.samples.subspan(done, std::min(longest, input.samples.size() - done))});
    do {
      if (is_frame_open_ && payload_.advance(demodulator_)) close_frame(false);
    } while (follow() || search());
  }
}

void Receiver::finish() noexcept {
  // A last symbol's window may reach a little past the stream's end.
  const std::array<Sample, 1024> silence{};
  const SampleTime end = demodulator_.history().end() + static_cast<SampleTime>(3e-4 * config_.sample_rate);
  while (demodulator_.history().end() < end) demodulator_.push({demodulator_.history().end(), silence});
  close_frame(is_frame_open_ && !payload_.advance(demodulator_));
}

void Receiver::rewind() noexcept {
  close_frame(true);
  is_locked_ = false;
  selector_.forget();
  payload_.forget();
  search_from(0);
}

/// Returns whether it has moved on a frame.
bool Receiver::follow() noexcept {
  if (!is_locked_ || is_frame_open_) return false;
  const FrameTracker::Result result = tracker_.follow(static_cast<double>(header_.steps) / kStepsPerSecond);
  if (result == FrameTracker::Result::kNotYet) return false;
  if (result == FrameTracker::Result::kRead) {
    learn_layout();
    open_frame();
    return true;
  }

  const SampleTime start = tracker_.track().timeline.base;
  if (misses_ == 0) search_from(start);
  if (++misses_ > kMostMisses) {
    is_locked_ = false;
    control_.reset();
    tracker_.forget();
    meter_.forget();
    return true;
  }
  header_.number = (header_.number + 1) % 65536;
  if (header_.frames_until_change > 0 && --header_.frames_until_change == 0) control_.reset();
  report_.control = Control::kCoasted;
  if (start >= demodulator_.history().start()) open_frame();
  return true;
}

/// Returns whether there may be more to do with the samples at hand.
bool Receiver::search() noexcept {
  if (is_locked_ && misses_ == 0) return false;
  if (!sighting_) sighting_ = search_.next(demodulator_);
  if (!sighting_) return false;
  const FrameTracker::Result result = tracker_.acquire(*sighting_);
  if (result == FrameTracker::Result::kNotYet) return false;
  sighting_.reset();
  if (result == FrameTracker::Result::kRead) {
    close_frame(true);
    learn_layout();
    open_frame();
  }
  return true;
}

void Receiver::learn_layout() noexcept {
  const ControlData& control = tracker_.control();
  const FrameHeader earlier = std::exchange(header_, parse_header(control));
  is_locked_ = true;
  misses_ = 0;
  if (header_.network != earlier.network) payload_.forget();

  if (header_.control_blocks <= 1 || control.size < header_.control_blocks * kControlBlockBits) {
    if (header_.network != earlier.network || header_.counter != earlier.counter || header_.steps != earlier.steps)
      control_.reset();
    report_.control = control_ ? Control::kCached : Control::kUnknown;
    return;
  }
  report_.control = Control::kRead;
  if (control_ && has_same_layout(control, *control_) && layout_.preamble == tracker_.track().preamble) return;
  control_ = control;
  const std::optional<LayoutProblem> problem = parse_control(control, tracker_.track().preamble, layout_);
  problem_ = problem ? problem->cause : nullptr;
}

/// That with the widest spacing, since the pilots of the others can take a high speed for a low one.
int Receiver::partition_to_measure(unsigned carried) const noexcept {
  if (config_.speed_kmh || config_.is_mobile) return -1;
  int best = -1;
  for (int i = 0; i < std::ssize(layout_.partitions); ++i) {
    const Partition& partition = layout_.partitions[i];
    if ((carried >> i & 1) == 0 || !selector_.allows_scope(partition)) continue;
    if (best < 0 || partition.waveform.spacing() > layout_.partitions[best].waveform.spacing()) best = i;
  }
  return best;
}

void Receiver::open_frame() noexcept {
  const Track& track = tracker_.track();
  const bool is_refused = control_ && problem_ != nullptr;
  report_ = {.sample = track.timeline.base,
             .network = header_.network,
             .number = header_.number,
             .control = is_refused ? Control::kRefused : report_.control,
             .problem = is_refused ? problem_ : nullptr,
             .snr_db = power_to_db(track.echoes.signal_power() / track.echoes.noise_power()),
             .cfo_hz = track.timeline.cfo_hz,
             .clock_ppm = 1e6 * track.timeline.clock,
             .speed = speed()};
  if (!control_ || is_refused) return on_frame_(report_);

  demodulator_.set_channel_width(layout_.width_hz());
  unsigned carried = 0;
  for (std::size_t i = 0; i < layout_.partitions.size(); ++i)
    carried |= demodulator_.can_carry(layout_.partitions[i].waveform, layout_.partitions[i].carriers) ? 1U << i : 0;
  const Selector::Reasons reasons =
      selector_.choose(layout_, {seconds(), config_.carrier_hz, report_.speed, report_.snr_db, carried});
  for (const Service& service : layout_.services)
    report_.services.push_back({service.id, service.partition, service.content, reasons[report_.services.size()]});

  const int measured = partition_to_measure(carried);
  if (measured >= 0) {
    const Partition& partition = layout_.partitions[measured];
    meter_.begin_frame(layout_.seconds(), partition.stripes.pilot_period() * partition.waveform.symbol_seconds());
  }
  payload_.open(layout_, track, report_, meter_, measured);
  is_frame_open_ = true;
}

void Receiver::close_frame(bool is_cut_short) noexcept {
  if (!std::exchange(is_frame_open_, false)) return;
  payload_.close();
  report_.is_cut_short = is_cut_short;
  for (const ServiceReport& service : report_.services) {
    if (service.blocks > 0 && !is_cut_short && report_.control != Control::kCoasted)
      selector_.note_frame(service.id, 2 * service.good_blocks < service.blocks);
  }
  on_frame_(report_);
}

}  // namespace nrphy::broadcast
