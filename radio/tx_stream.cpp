#include "radio/tx_stream.hpp"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <array>
#include <thread>
#include <utility>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

using std::chrono::milliseconds;

/// Reading the clock may be a round trip over USB or a network, so between readings it is extrapolated.
constexpr milliseconds kClockInterval(50);
constexpr milliseconds kClockTolerance(2);
constexpr int kReadingsToConfirmAJump = 3;
constexpr int kMaxReportsPerPoll = 64;

}  // namespace

TxStream::TxStream(Radio& radio, RxStream* receiver)
    : radio_(radio), stream_(radio, Direction::kTx), zeros_(stream_.mtu() * stream_.format().bytes_per_sample()) {
  const TxMode mode = radio.config().tx_mode;
  if (radio.quirks().tx_needs_rx && receiver != nullptr) {
    receiver->start();
  } else if (radio.quirks().tx_needs_rx && mode != TxMode::kContinuous) {
    // Such a driver also converts transmit times with the receive rate.
    radio.attempt("setting the receive rate",
                  [&] { radio.device().setSampleRate(SOAPY_SDR_RX, radio.config().channel, radio.sample_rate()); });
    companion_.emplace(radio, Direction::kRx).activate();
  }
  stream_.activate();
  timed_ = mode != TxMode::kContinuous && !radio.quirks().ignores_tx_time &&
           radio.attempt("reading the clock", [&] { return clock_runs(); });
  if (mode == TxMode::kTimed && !timed_) {
    throw ConfigError("radio.tx_mode: the device has no running clock to send by. Use continuous, or remove the key");
  }
  // Some drivers start with a stale report.
  take_reports();
}

SampleTime TxStream::device_time() const {
  return SoapySDR::timeNsToTicks(radio_.device().getHardwareTime(), radio_.sample_rate());
}

SampleTime TxStream::sure_device_time() const {
  std::array readings = {device_time(), device_time(), device_time()};
  std::ranges::sort(readings);
  return readings[1];
}

bool TxStream::clock_runs() const {
  if (!radio_.device().hasHardwareTime()) return false;
  if (!is_paced()) return true;
  const SampleTime before = sure_device_time();
  for (int tries = 0; tries < 10; ++tries) {
    std::this_thread::sleep_for(milliseconds(10));
    if (sure_device_time() > before) return true;
  }
  return false;
}

void TxStream::start(Duration delay) noexcept {
  if (!timed_) return;
  clock_reading_ = is_paced() ? -samples_in(delay, radio_.sample_rate()) : 0;
  clock_read_at_ = MonotonicClock::now();
  clock_disagreements_ = kReadingsToConfirmAJump;
  read_clock();
}

void TxStream::read_clock() noexcept {
  const double rate = radio_.sample_rate();
  const Instant before = MonotonicClock::now();
  const bool sets_origin = clock_disagreements_ >= kReadingsToConfirmAJump;
  SampleTime reading = 0;
  try {
    reading = sets_origin ? sure_device_time() : device_time();
  } catch (const std::exception&) {
    return;  // If the device is gone, the next write says so.
  }
  const Instant after = MonotonicClock::now();
  const Instant middle = before + (after - before) / 2;
  const SampleTime expected = clock_reading_ + (is_paced() ? samples_in(middle - clock_read_at_, rate) : 0);
  clock_read_at_ = middle;
  clock_reading_ = expected;

  // One wild reading is ignored. A counter that was reset is followed, but our own time stays continuous.
  if (sets_origin) origin_.set(reading - expected);
  reading -= origin_.get().value_or(0);
  if (std::abs(reading - expected) > samples_in(kClockTolerance + (after - before), rate)) {
    ++clock_disagreements_;
    return;
  }
  clock_disagreements_ = 0;
  if (after - before < kClockTolerance) clock_reading_ = reading;
}

SampleTime TxStream::now() noexcept {
  if (!has_clock()) return position_;
  if (MonotonicClock::now() - clock_read_at_ > kClockInterval) read_clock();
  return clock_reading_ + samples_in(MonotonicClock::now() - clock_read_at_, radio_.sample_rate());
}

int TxStream::send(std::span<const std::byte> samples, int last_flags, const std::atomic<bool>& stop) noexcept {
  const std::size_t sample_bytes = format().bytes_per_sample();
  const SampleTime first = position_;
  const SampleTime end = first + static_cast<SampleTime>(samples.size() / sample_bytes);
  while (position_ < end) {
    // Without timestamps, a write never crosses the edge of a driver's buffer: one driver repeats samples if it does.
    const auto mtu = static_cast<SampleTime>(stream_.mtu());
    const SampleTime count = timed_ ? end - position_ : std::min(end - position_, mtu - position_ % mtu);
    int flags = (timed_ && position_ == first ? SOAPY_SDR_HAS_TIME : 0) | (position_ + count == end ? last_flags : 0);
    const void* const buffers[] = {&samples[(position_ - first) * sample_bytes]};
    int result = SOAPY_SDR_STREAM_ERROR;
    try {
      result = radio_.device().writeStream(
          stream_.handle(), buffers, count, flags,
          SoapySDR::ticksToTimeNs(origin_.get().value_or(0) + position_, radio_.sample_rate()), kStreamTimeoutUs);
    } catch (const std::exception&) {
      return result;
    }

    if (result == 3 && count != 3 && radio_.quirks().fails_with_three) return SOAPY_SDR_STREAM_ERROR;
    if (result > 0) {
      position_ += std::min<SampleTime>(result, count);
    } else if (result == SOAPY_SDR_TIME_ERROR) {
      ++reports_.late;
      position_ = end;
    } else if (result == SOAPY_SDR_UNDERFLOW) {
      ++reports_.underflows;
    } else if (result != 0 && result != SOAPY_SDR_TIMEOUT) {
      return result;
    }
    if (result <= 0 && stop.load(std::memory_order_relaxed)) break;
  }
  return 0;
}

int TxStream::skip_to(SampleTime time, const std::atomic<bool>& stop) noexcept {
  if (timed_) position_ = std::max(position_, time);
  while (position_ < time && !stop.load(std::memory_order_relaxed)) {
    const std::size_t bytes = std::min<std::size_t>(zeros_.size(), (time - position_) * format().bytes_per_sample());
    if (const int error = send(std::span(zeros_).first(bytes), 0, stop)) return error;
  }
  return 0;
}

int TxStream::write(SampleTime time, std::span<const std::byte> samples, const std::atomic<bool>& stop) noexcept {
  if (const int error = skip_to(time, stop); error != 0 || position_ < time) return error;
  const std::size_t overlap = (position_ - time) * format().bytes_per_sample();
  return send(samples.subspan(std::min(overlap, samples.size())), 0, stop);
}

int TxStream::write_burst(SampleTime time, std::span<const std::byte> samples, const std::atomic<bool>& stop) noexcept {
  position_ = std::max(position_, time);
  const std::size_t overlap = (position_ - time) * format().bytes_per_sample();
  return send(samples.subspan(std::min(overlap, samples.size())), SOAPY_SDR_END_BURST, stop);
}

TxStream::Reports TxStream::take_reports() noexcept {
  for (int i = 0; has_status_ && i < kMaxReportsPerPoll; ++i) {
    std::size_t channels = 0;
    int flags = 0;
    long long time_ns = 0;
    int status = SOAPY_SDR_NOT_SUPPORTED;
    try {
      status = radio_.device().readStreamStatus(stream_.handle(), channels, flags, time_ns, 0);
    } catch (const std::exception&) {
      status = SOAPY_SDR_NOT_SUPPORTED;
    }
    if (status == SOAPY_SDR_TIMEOUT) break;
    has_status_ = status != SOAPY_SDR_NOT_SUPPORTED;
    reports_.underflows += status == SOAPY_SDR_UNDERFLOW ? 1 : 0;
    reports_.late += status == SOAPY_SDR_TIME_ERROR ? 1 : 0;
  }
  return std::exchange(reports_, {});
}

void TxStream::finish() noexcept {
  const std::atomic<bool> give_up_on_timeout = true;
  const double rate = radio_.sample_rate();
  if (has_clock()) position_ = std::max(position_, now() + samples_in(kClockTolerance, rate));
  // Some drivers ignore the end of a burst and send only full buffers, so the last one is filled, and one more sent.
  const std::size_t sample_bytes = format().bytes_per_sample();
  send(std::span(zeros_).subspan(position_ % stream_.mtu() * sample_bytes), 0, give_up_on_timeout);
  send(zeros_, SOAPY_SDR_END_BURST, give_up_on_timeout);
  if (has_clock()) std::this_thread::sleep_for(duration_of(position_ - now(), rate));
}

}  // namespace nrphy
