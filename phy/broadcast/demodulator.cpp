#include "phy/broadcast/demodulator.hpp"

#include <numeric>
#include <utility>

#include "phy/broadcast/head.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy::broadcast {
namespace {

/// The longest head is 27 ms.
constexpr double kHistorySeconds = 0.036;
constexpr double kDcSeconds = 0.5;
constexpr std::size_t kResampledAtOnce = 1024;

Sample sum_of(std::span<const Sample> samples) noexcept {
  std::array<Sample, 8> sums{};
  std::size_t n = 0;
  for (; n + sums.size() <= samples.size(); n += sums.size()) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += samples[n + i];
  }
  for (; n < samples.size(); ++n) sums[0] += samples[n];
  return std::accumulate(sums.begin(), sums.end(), Sample{});
}

}  // namespace

Demodulator::Demodulator(double sample_rate)
    : sample_rate_(sample_rate),
      history_(static_cast<std::size_t>(kHistorySeconds * sample_rate)),
      scratch_(static_cast<std::size_t>(kLongestPushSeconds * sample_rate) + 4 * Interpolator::kMaxReach) {
  set_width(Filter::kHead, Head::kWidthHz);
  set_width(Filter::kChannel, Head::kWidthHz);
}

void Demodulator::push(TimedSamples input) noexcept {
  const auto count = static_cast<double>(input.samples.size());
  if (const Sample sum = sum_of(input.samples); std::isfinite(std::norm(sum)) && count > 0) {
    dc_samples_ = std::min(dc_samples_ + count, kDcSeconds * sample_rate_);
    dc_ += (sum - dc_ * static_cast<float>(count)) / static_cast<float>(dc_samples_);
  }
  std::ranges::transform(input.samples, scratch_.begin(), [dc = dc_](Sample sample) { return sample - dc; });
  history_.push({input.time, std::span(scratch_).first(input.samples.size())});
}

void Demodulator::set_width(Filter filter, double width_hz) noexcept {
  LowPass& low_pass = filters_[static_cast<int>(filter)];
  const double bandwidth = std::min(sample_rate_, (width_hz + 2 * kLargestCfoHz) / 0.84);
  if (std::exchange(low_pass.bandwidth_hz, bandwidth) != bandwidth)
    low_pass.interpolator.set_bandwidth(bandwidth / sample_rate_);
}

void Demodulator::set_channel_width(double width_hz) noexcept { set_width(Filter::kChannel, width_hz); }

Timeline Demodulator::later(Timeline timeline, double seconds) const noexcept {
  const double position = position_of(timeline, seconds);
  timeline.base += static_cast<SampleTime>(std::floor(position));
  timeline.origin = position - std::floor(position);
  return timeline;
}

bool Demodulator::has_reached(const Timeline& timeline, double seconds) const noexcept {
  return position_of(timeline, seconds) + Interpolator::kMaxReach < static_cast<double>(history_.end() - timeline.base);
}

void Demodulator::resample(const Timeline& timeline, double start, double rate, Filter filter,
                           std::span<Sample> out) noexcept {
  const Interpolator& interpolator = filters_[static_cast<int>(filter)].interpolator;
  const double step = sample_rate_ * (1 + timeline.clock) / rate;
  for (std::size_t done = 0; done < out.size(); done += kResampledAtOnce) {
    const std::span<Sample> piece = out.subspan(done, std::min(kResampledAtOnce, out.size() - done));
    const double position = position_of(timeline, start) + step * static_cast<double>(done);
    const double first = std::floor(position) - interpolator.reach();
    const std::size_t count = std::lround(step * static_cast<double>(piece.size())) + 2 * interpolator.reach() + 2;
    interpolator.run(history_.read(timeline.base + static_cast<SampleTime>(first), std::span(scratch_).first(count)),
                     position - first, step, piece);
  }
  if (timeline.cfo_hz != 0) shift_frequency(out, {-timeline.cfo_hz / rate, -timeline.cfo_hz * start}, out);
}

/// Large enough that nothing which the filter lets through folds onto the carriers.
std::size_t Demodulator::fft_size(const Waveform& waveform, const Carriers& carriers, Filter filter) const noexcept {
  const double stop_band = 0.58 * filters_[static_cast<int>(filter)].bandwidth_hz + kLargestCfoHz;
  return FftBank::size_from(static_cast<std::size_t>(stop_band / waveform.spacing()) + carriers.reach() + 1);
}

bool Demodulator::can_carry(const Waveform& waveform, const Carriers& carriers) const noexcept {
  return 2 * carriers.reach() * waveform.spacing() <= kLargestOccupancy * sample_rate_ &&
         fft_size(waveform, carriers, Filter::kChannel) != 0;
}

void Demodulator::demodulate(const Waveform& waveform, const Carriers& carriers, const Timeline& timeline, double start,
                             Filter filter, std::span<Sample> cells) noexcept {
  Fft& fft = ffts_[fft_size(waveform, carriers, filter)];
  const auto size = static_cast<int>(fft.size());
  resample(timeline, start, size * waveform.spacing(), filter, fft.input());
  const std::span<const Sample> bins = fft.run();
  const auto gain = static_cast<float>(std::sqrt(Head::kWidthHz / waveform.spacing()) / size);
  carriers.for_each_run([&](Carriers::Run run) {
    scale(bins.subspan(run.bin < 0 ? run.bin + size : run.bin, run.count), gain, cells.subspan(run.logical));
  });
}

}  // namespace nrphy::broadcast
