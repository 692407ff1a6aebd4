#include "phy/broadcast/synthesizer.hpp"

#include "phy/broadcast/head.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy::broadcast {
namespace {

constexpr std::size_t kPieceSamples = 2048;
/// What the filter reads beyond a period, on each side.
constexpr int kPeriodMargin = 32;

bool is_whole(double value) noexcept { return std::abs(value - std::round(value)) < 1e-6; }

std::size_t filtered_size(const Carriers& carriers) noexcept {
  return FftBank::size_from(static_cast<std::size_t>(2 * carriers.reach() / 0.75) + 2);
}

void place_cells(const Carriers& carriers, std::span<const Sample> cells, std::span<Sample> bins) noexcept {
  // The bins below DC come last, so the gaps are cleared from the lowest bin round to it again.
  const auto size = static_cast<int>(bins.size());
  const auto clear = [&](int from, int to) {
    std::fill(bins.begin() + size + std::min(from, 0), bins.begin() + size + std::min(to, 0), Sample{});
    std::fill(bins.begin() + std::max(from, 0), bins.begin() + std::max(to, 0), Sample{});
  };
  int done = -size / 2;
  carriers.for_each_run([&](Carriers::Run run) {
    clear(done, run.bin);
    std::copy_n(&cells[run.logical], run.count, &bins[run.bin < 0 ? run.bin + size : run.bin]);
    done = run.bin + run.count;
  });
  clear(done, size / 2);
}

}  // namespace

Synthesizer::Synthesizer(double sample_rate, const FrameLayout& usual, bool always_filters)
    : sample_rate_(sample_rate),
      always_filters_(always_filters),
      ffts_(Fft::Direction::kInverse, sizes_of(usual)),
      periodic_(FftBank::kLargest + 2 * kPeriodMargin),
      piece_(kPieceSamples),
      ring_(static_cast<std::size_t>((kLongestSymbolSeconds + 1.1 * kLongestPieceSeconds) * sample_rate)) {}

std::size_t Synthesizer::direct_size(const Waveform& waveform) const noexcept {
  const double length = waveform.useful_seconds() * sample_rate_;
  const auto size = static_cast<std::size_t>(std::llround(length));
  return !always_filters_ && is_whole(length) && FftBank::size_from(size) == size ? size : 0;
}

std::vector<std::size_t> Synthesizer::sizes_of(const FrameLayout& layout) const {
  std::vector<std::size_t> sizes;
  for (const Partition& partition : layout.partitions) {
    const std::size_t size = direct_size(partition.waveform);
    sizes.push_back(size != 0 ? size : filtered_size(partition.carriers));
  }
  return sizes;
}

/// `start` is where the samples begin in a ramp of `length`, which may be before or after it.
void Synthesizer::taper(std::span<Sample> edge, double start, double length, bool is_rising) const noexcept {
  const auto first = static_cast<std::size_t>(std::max(0.0, std::ceil(-start)));
  for (std::size_t i = first; i < edge.size() && start + static_cast<double>(i) < length; ++i) {
    const float cosine = std::cos(static_cast<float>(std::numbers::pi * (start + static_cast<double>(i)) / length));
    edge[i] *= (1 + (is_rising ? -cosine : cosine)) / 2;
  }
}

void Synthesizer::accumulate(SampleTime time, std::span<const Sample> samples, float gain) noexcept {
  for (SampleTime done = std::max<SampleTime>(next_ - time, 0); done < std::ssize(samples);) {
    const std::span<Sample> rest = std::span(ring_).subspan((time + done) % ring_.size());
    const SampleTime count = std::min(std::ssize(samples) - done, std::ssize(rest));
    add_scaled(samples.subspan(done, count), gain, rest);
    done += count;
  }
}

void Synthesizer::add(const Waveform& waveform, const Carriers& carriers, std::span<const Sample> cells, float gain,
                      SampleTime base, double offset) noexcept {
  const double body = offset + waveform.prefix_seconds() * sample_rate_;
  const double end = offset + waveform.symbol_seconds() * sample_rate_;
  const double ramp = waveform.taper_seconds() * sample_rate_;
  const auto last = static_cast<SampleTime>(std::ceil(end + ramp));
  if (base + last <= next_) return;

  const bool is_direct = direct_size(waveform) != 0 && is_whole(body);
  Fft& fft = ffts_[is_direct ? direct_size(waveform) : filtered_size(carriers)];
  place_cells(carriers, cells, fft.input());
  const std::span<Sample> period = std::span(periodic_).subspan(kPeriodMargin, fft.size());
  fft.run(period);
  std::ranges::copy(period.last(kPeriodMargin), periodic_.begin());
  std::ranges::copy(period.first(kPeriodMargin), period.data() + period.size());

  const auto size = static_cast<double>(fft.size());
  const double step = is_direct ? 1 : size * waveform.spacing() / sample_rate_;
  for (auto time = static_cast<SampleTime>(std::ceil(offset)); time < last;) {
    const auto now = static_cast<double>(time);
    double place = (now - (is_direct ? std::round(body) : body)) * step;
    place -= size * std::floor(place / size);
    const auto to_wrap = static_cast<SampleTime>(std::ceil((size - place) / step));
    const SampleTime count = std::clamp<SampleTime>(std::min(to_wrap, last - time), 1, kPieceSamples);
    const bool has_edge = now < offset + ramp || now + static_cast<double>(count) > end;

    std::span<Sample> piece = std::span(piece_).first(count);
    if (!is_direct) {
      interpolator_.run(periodic_, kPeriodMargin + place, step, piece);
    } else if (has_edge) {
      std::ranges::copy(period.subspan(std::lround(place), count), piece.begin());
    } else {
      piece = period.subspan(std::lround(place), count);
    }
    taper(piece, now - offset, ramp, true);
    taper(piece, now - end, ramp, false);
    accumulate(base + time, piece, gain);
    time += count;
  }
}

void Synthesizer::skip_to(SampleTime time) noexcept {
  for (SampleTime t = next_; t < std::min(time, next_ + std::ssize(ring_)); ++t) ring_[t % ring_.size()] = {};
  next_ = time;
}

void Synthesizer::take(std::span<Sample> out) noexcept {
  while (!out.empty()) {
    const std::size_t place = next_ % ring_.size();
    const std::span<Sample> part = std::span(ring_).subspan(place, std::min(out.size(), ring_.size() - place));
    std::ranges::copy(part, out.begin());
    std::memset(static_cast<void*>(part.data()), 0, part.size_bytes());
    out = out.subspan(part.size());
    next_ += std::ssize(part);
  }
}

}  // namespace nrphy::broadcast
