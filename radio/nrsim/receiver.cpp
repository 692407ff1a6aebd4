#include "radio/nrsim/receiver.hpp"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <SoapySDR/Time.hpp>
#include <algorithm>

#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy::nrsim {
namespace {

constexpr std::size_t kPieceSamples = 2048;

/// In lockstep a receiver waits for this much more, which covers what its filters look ahead.
constexpr double kLookaheadSeconds = 1e-3;

/// What a forced overflow loses.
constexpr double kOverflowSeconds = 0.0123;

/// A transmitter that is heard over all but this share of its band needs no filter.
constexpr double kNegligibleShare = 0.02;

}  // namespace

Receiver::Receiver(Air& air, const Options& options, const Tuning& tuning, SampleFormat format)
    : air_(air),
      options_(options),
      tuning_(tuning),
      faults_(options),
      format_(format),
      nominal_rate_(tuning.rate),
      true_rate_(nominal_rate_ * options.clock_speed()),
      output_(kPieceSamples),
      index_(air.claim_listener()),
      start_(static_cast<SampleTime>(std::ceil(air.now() * true_rate_))) {
  Doppler doppler = options.doppler;
  doppler.trip_start = static_cast<double>(start_) / true_rate_;
  if (options.fading != nullptr) fading_.emplace(*options.fading, doppler, true_rate_, options.seed);
  sum_.resize(kPieceSamples + (fading_ ? fading_->history() + FadingChannel::kLookahead : 0));
  resampled_.resize(sum_.size());
  sent_.resize(std::lround(static_cast<double>(sum_.size()) / Interpolator::kNarrowestBandwidth) +
               2 * Interpolator::kMaxReach + 2);
  move_to(start_);
  air.listener(index_).active = true;
}

Receiver::~Receiver() { air_.release_listener(index_); }

void Receiver::move_to(SampleTime position) noexcept {
  position_ = position;
  air_.listener(index_).heard_until = static_cast<double>(position) / true_rate_;
}

int Receiver::read(std::byte* samples, std::size_t count, int& flags, std::int64_t& time_ns,
                   Instant deadline) noexcept {
  flags = 0;
  const double elapsed = static_cast<double>(position_ - start_) / true_rate_;
  if (const int code = faults_.before_transfer(elapsed)) return code;
  if (faults_.overflow_is_due(elapsed)) {
    move_to(position_ + static_cast<SampleTime>(kOverflowSeconds * true_rate_));
    return SOAPY_SDR_OVERFLOW;
  }

  count = std::min({count, options_.max_transfer, static_cast<std::size_t>(kTxBufferSeconds / 4 * true_rate_)});
  const double end = (static_cast<double>(position_) + static_cast<double>(count)) / true_rate_ +
                     (air_.is_lockstep() ? kLookaheadSeconds : 0);
  while (!air_.is_complete_until(end, static_cast<double>(position_) / true_rate_)) {
    if (!air_.wait(end, deadline)) return SOAPY_SDR_TIMEOUT;
  }
  for (std::size_t done = 0; done < count; done += kPieceSamples) {
    const std::span<Sample> piece = std::span(output_).first(std::min(kPieceSamples, count - done));
    render(position_ + static_cast<SampleTime>(done), piece);
    pack_samples(piece, format_,
                 {samples + done * format_.bytes_per_sample(), piece.size() * format_.bytes_per_sample()});
  }
  // Judged after the copy, because a transmitter may have overwritten the ring during it.
  if (const double now = air_.now(); now - static_cast<double>(position_) / true_rate_ > kRxBufferSeconds) {
    move_to(static_cast<SampleTime>(now * true_rate_));
    return SOAPY_SDR_OVERFLOW;
  }

  if (options_.timed) {
    flags = SOAPY_SDR_HAS_TIME;
    time_ns =
        SoapySDR::ticksToTimeNs(position_, nominal_rate_) + (faults_.wild_time_is_due(elapsed) ? Faults::kWildNs : 0);
  }
  move_to(position_ + static_cast<SampleTime>(count));
  return static_cast<int>(count);
}

void Receiver::render(SampleTime time, std::span<Sample> out) noexcept {
  const std::size_t history = fading_ ? fading_->history() : 0;
  const std::span<Sample> sum = fading_ ? std::span(sum_).first(history + out.size() + FadingChannel::kLookahead) : out;
  std::ranges::fill(sum, Sample{});
  for (int index = 0; index < Air::kPlaces; ++index)
    add_transmitter(index, time - static_cast<SampleTime>(history), sum);
  if (fading_) fading_->apply(time, sum, out);
  if (options_.noise_dbfs) WhiteNoise{db_to_power(*options_.noise_dbfs), options_.seed}.add(time, out);
  if (const double gain_db = tuning_.gain_db; gain_db != 0)
    scale(out, static_cast<float>(db_to_amplitude(gain_db)), out);
}

/// Copies a transmitter's samples, with zeros where it sent none. Returns false if all are zero.
bool Receiver::fetch(int index, SampleTime first, std::span<Sample> out) const noexcept {
  const Port& port = air_.port(index);
  const std::span<const std::byte> ring = air_.ring(index);
  const auto capacity = static_cast<SampleTime>(ring.size() / kAirFormat.bytes_per_sample());
  // Pairs with the release in Transmitter::append().
  const SampleTime head = port.head.load(std::memory_order_acquire);
  const SampleTime to = std::min(head, first + std::ssize(out));
  SampleTime from = std::max({first, port.first.load(), head - capacity, SampleTime{0}});
  if (from >= to) return false;

  std::ranges::fill(out.first(from - first), Sample{});
  std::ranges::fill(out.subspan(to - first), Sample{});
  while (from < to) {
    const SampleTime count = std::min(to - from, capacity - from % capacity);
    unpack_samples(ring.subspan(from % capacity * kAirFormat.bytes_per_sample()), kAirFormat,
                   out.subspan(from - first, count));
    from += count;
  }
  return std::ranges::any_of(out, [](Sample sample) { return sample != Sample{}; });
}

void Receiver::add_transmitter(int index, SampleTime time, std::span<Sample> out) noexcept {
  const Port& port = air_.port(index);
  const double rate = port.rate;
  if (port.head == 0 || !(rate > 0)) return;

  // The part of the transmitter's band that lies in ours is moved to zero, filtered, resampled and moved to its place.
  const double shift = port.frequency - tuning_.frequency + options_.cfo_hz;
  const double low = std::max(shift - rate / 2, -true_rate_ / 2);
  const double high = std::min(shift + rate / 2, true_rate_ / 2);
  const double share = (high - low) / rate;
  if (!(share >= Interpolator::kNarrowestBandwidth)) return;
  const bool is_whole = share > 1 - kNegligibleShare;
  const double middle = is_whole ? shift : (low + high) / 2;

  const double seconds = static_cast<double>(time) / true_rate_;
  const double step = rate / true_rate_;
  const double position = static_cast<double>(time) * step - (port.delay + seconds_of(options_.delay)) * rate;
  const std::span<Sample> resampled = std::span(resampled_).first(out.size());
  if (is_whole && step == 1 && std::abs(position - std::round(position)) < 1e-3) {
    if (!fetch(index, std::llround(position), resampled)) return;
  } else {
    auto& [interpolator, bandwidth] = filters_[index];
    if (const double wanted = is_whole ? 1 : share; wanted != bandwidth) interpolator.set_bandwidth(bandwidth = wanted);
    const SampleTime first = std::llround(std::floor(position)) - interpolator.reach();
    const std::span<Sample> sent =
        std::span(sent_).first(std::lround(step * static_cast<double>(out.size())) + 2 * interpolator.reach() + 2);
    if (!fetch(index, first, sent)) return;
    const double turns = (shift - middle) / rate;
    if (!is_whole) shift_frequency(sent, {turns, turns * static_cast<double>(first)}, sent);
    interpolator.run(sent, position - static_cast<double>(first), step, resampled);
  }
  if (middle != 0) shift_frequency(resampled, {middle / true_rate_, middle * seconds}, resampled);
  add_scaled(resampled, port.gain.load(), out);
}

}  // namespace nrphy::nrsim
