#include "radio/nrsim/transmitter.hpp"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <bit>
#include <thread>

namespace nrphy::nrsim {
namespace {

/// Both buffers, the longest delay at each end, and some to spare.
constexpr double kRingSeconds = kTxBufferSeconds + kRxBufferSeconds + 0.024;

/// An untimed burst goes on the air this long after its first write.
constexpr double kUntimedLatencySeconds = 0.005;

constexpr std::size_t kScratchSamples = 4096;

bool take_one(std::atomic<int>& reports) noexcept {
  if (reports == 0) return false;
  --reports;
  return true;
}

}  // namespace

Transmitter::Transmitter(Air& air, const Options& options, const Tuning& tuning, SampleFormat format, double cfo_hz)
    : air_(air),
      options_(options),
      tuning_(tuning),
      faults_(options),
      format_(format),
      cfo_hz_(cfo_hz),
      nominal_rate_(tuning.rate),
      true_rate_(nominal_rate_ * options.clock_speed()),
      index_(air.claim_port(std::bit_ceil(static_cast<std::size_t>(kRingSeconds * true_rate_)))),
      port_(air.port(index_)),
      scratch_(kScratchSamples),
      start_(air_position()),
      next_(start_) {
  port_.rate = true_rate_;
  port_.delay = seconds_of(options.delay);
  port_.first = start_;
  port_.head = start_;
  port_.active = true;
}

// What is in the ring stays there for receivers that have yet to hear it.
Transmitter::~Transmitter() { air_.release_port(index_); }

/// Decides where a write begins. Returns false if it is too late for that.
bool Transmitter::place_write(std::optional<SampleTime> time) noexcept {
  const SampleTime now = air_.is_lockstep() ? port_.head.load() : air_position();
  if (in_burst_ && now > next_) {
    ++underflow_reports_;
    in_burst_ = false;
  }
  if (time) {
    dropping_ = *time < std::max(now, port_.head.load());
    if (dropping_) ++late_reports_;
    next_ = dropping_ ? next_ : *time;
  } else if (!in_burst_ && !dropping_) {
    next_ =
        std::max(next_, air_.is_lockstep() ? now : now + static_cast<SampleTime>(kUntimedLatencySeconds * true_rate_));
  }
  return !dropping_;
}

/// Null appends zeros.
void Transmitter::append(const std::byte* samples, SampleTime count) noexcept {
  const std::span<std::byte> ring = air_.ring(index_);
  const auto capacity = static_cast<SampleTime>(ring.size() / kAirFormat.bytes_per_sample());
  const SampleTime head = port_.head.load(std::memory_order_relaxed);
  // After a long silence only the last turn of the ring needs clearing.
  for (SampleTime done = std::max<SampleTime>(0, count - capacity); done < count;) {
    const SampleTime place = (head + done) % capacity;
    const std::span<Sample> piece =
        std::span(scratch_).first(std::min({count - done, capacity - place, std::ssize(scratch_)}));
    if (samples == nullptr) {
      std::ranges::fill(piece, Sample{});
    } else {
      unpack_samples({samples + done * format_.bytes_per_sample(), piece.size() * format_.bytes_per_sample()}, format_,
                     piece);
    }
    pack_samples(piece, kAirFormat, ring.subspan(place * kAirFormat.bytes_per_sample()));
    done += std::ssize(piece);
  }
  // Pairs with the acquire in Receiver::fetch().
  port_.head.store(head + count, std::memory_order_release);
}

int Transmitter::write(const std::byte* samples, std::size_t count, int flags, std::int64_t time_ns,
                       Instant deadline) noexcept {
  if (const int code = faults_.before_transfer(static_cast<double>(port_.head - start_) / true_rate_)) return code;
  port_.frequency = tuning_.frequency - cfo_hz_;
  port_.gain = static_cast<float>(db_to_amplitude(tuning_.gain_db));

  const bool has_time = options_.timed && (flags & SOAPY_SDR_HAS_TIME) != 0;
  const auto wanted = static_cast<SampleTime>(std::min(count, options_.max_transfer));
  SampleTime taken = wanted;
  if (place_write(has_time ? std::optional<SampleTime>(SoapySDR::timeNsToTicks(time_ns, nominal_rate_))
                           : std::nullopt)) {
    const auto buffer = static_cast<SampleTime>(kTxBufferSeconds * true_rate_);
    const SampleTime needed = next_ + std::min(wanted, buffer / 2);
    SampleTime limit = 0;
    do {
      limit = air_position() + buffer;
      append(nullptr, std::max<SampleTime>(0, std::min(next_, limit) - port_.head));
    } while (limit < needed && air_.wait(static_cast<double>(needed - buffer + 1) / true_rate_, deadline));

    taken = std::clamp<SampleTime>(limit - next_, 0, wanted);
    if (taken == 0 && wanted > 0) return SOAPY_SDR_TIMEOUT;
    append(samples, taken);
    next_ += taken;
    in_burst_ = true;
  }
  if ((flags & SOAPY_SDR_END_BURST) != 0 && static_cast<std::size_t>(taken) == count) {
    in_burst_ = dropping_ = false;
    ++burst_end_reports_;
  }
  return static_cast<int>(taken);
}

int Transmitter::read_status(int& flags, Instant deadline) noexcept {
  flags = 0;
  if (!options_.status) return SOAPY_SDR_NOT_SUPPORTED;
  for (;;) {
    if (take_one(underflow_reports_)) return SOAPY_SDR_UNDERFLOW;
    if (take_one(late_reports_)) return SOAPY_SDR_TIME_ERROR;
    if (take_one(burst_end_reports_)) {
      flags = SOAPY_SDR_END_BURST;
      return 0;
    }
    if (MonotonicClock::now() >= deadline) return SOAPY_SDR_TIMEOUT;
    std::this_thread::sleep_until(std::min(deadline, MonotonicClock::now() + std::chrono::milliseconds(1)));
  }
}

}  // namespace nrphy::nrsim
