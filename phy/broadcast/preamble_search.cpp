#include "phy/broadcast/preamble_search.hpp"

#include "phy/dsp/vector_ops.hpp"

namespace nrphy::broadcast {
namespace {

constexpr double kSearchRate = Head(Preamble::kLong).waveform().sample_rate();
/// The search keeps this far behind the stream, so that the second symbol is there when the first is noticed.
constexpr double kLookAheadSeconds = 1e-3;
constexpr int kLargestShift = 40;

// Noise reaches each with a chance of e to the minus so many.
constexpr float kHalvesThreshold = 10;
constexpr double kRatioThreshold = 12;

}  // namespace

PreambleSearch::Detector::Detector(Preamble kind)
    : preamble(kind), lag(Head(kind).waveform().fft_size / 2 / kChunk), window(3 * lag / 2) {
  const Head head(kind);
  Samples second(head.carriers().count);
  ratios.resize(second.size());
  head.write_known(0, ratios);
  head.write_known(1, second);
  for (std::size_t k = 0; k < ratios.size(); ++k) ratios[k] *= std::conj(second[k]);
}

PreambleSearch::PreambleSearch()
    : samples_(2 * kLongestLag), detectors_{Detector(Preamble::kLong), Detector(Preamble::kShort)} {
  cells_.fill(Samples(Head::kMaxSubcarriers + 2 * kLargestShift));
}

void PreambleSearch::restart(SampleTime time) noexcept {
  start_ = time;
  chunks_ = 0;
  std::ranges::fill(samples_, Sample{});
  energies_.fill(0);
  for (Detector& detector : detectors_) {
    detector.products.fill({});
    detector.peak = 0;
  }
}

bool PreambleSearch::add_chunk(Detector& detector, const Sample* samples) noexcept {
  const auto place = [&](int chunks_back) { return (chunks_ + kChunksKept - chunks_back) % kChunksKept; };
  Sample& product = detector.products[place(0)] = {};
  for (int n = 0; n < kChunk; ++n) product += samples[n] * std::conj(samples[n - detector.lag * kChunk]);

  Sample sum;
  float energy = 0;
  for (int back = 0; back < detector.window; ++back) {
    sum += detector.products[place(back)];
    energy += energies_[place(back)] + energies_[place(back + detector.lag)];
  }
  const float score = energy > 0 ? std::norm(2.0F * sum / energy) * static_cast<float>(detector.window * kChunk) : 0;
  if (score > std::max(detector.peak, kHalvesThreshold)) {
    detector.peak = score;
    detector.peak_sum = sum;
    detector.peak_chunk = chunks_;
  }
  return detector.peak > 0 && chunks_ - detector.peak_chunk >= detector.window;
}

std::optional<Sighting> PreambleSearch::examine(const Detector& detector, Demodulator& demodulator) noexcept {
  const Head head(detector.preamble);
  const Waveform waveform = head.waveform();
  const double end = static_cast<double>((detector.peak_chunk + 1) * kChunk) / kSearchRate;
  Timeline timeline = demodulator.later({start_}, end - waveform.symbol_seconds());
  timeline.cfo_hz = 2 * waveform.spacing() * turns_of(detector.peak_sum);

  const int reach = 2 * static_cast<int>(std::lround(kLargestCfoHz / waveform.spacing() / 2));
  const Carriers wide = Carriers::centred(head.carriers().count + 2 * reach);
  for (int symbol = 0; symbol < 2; ++symbol) {
    demodulator.demodulate(waveform, wide, timeline, symbol * waveform.symbol_seconds() + waveform.prefix_seconds() / 2,
                           Demodulator::Filter::kHead, cells_[symbol]);
  }
  for (int k = 0; k < wide.count; ++k) cells_[1][k] *= std::conj(cells_[0][k]);

  double best = kRatioThreshold;
  std::optional<Sighting> sighting;
  for (int shift = -reach; shift <= reach; shift += 2) {
    std::complex<double> sum;
    double energy = 0;
    for (int bin = head.carriers().first; bin <= -head.carriers().first; bin += 2) {
      if (bin == 0 || bin + shift == 0) continue;
      const std::complex<double> term = cells_[1][bin + shift - wide.first - (bin + shift > 0 ? 1 : 0)] *
                                        detector.ratios[bin - head.carriers().first - (bin > 0 ? 1 : 0)];
      sum += term;
      energy += std::norm(term);
    }
    if (!(std::norm(sum) > best * energy)) continue;
    best = std::norm(sum) / energy;
    sighting = {detector.preamble, timeline};
    sighting->timeline.cfo_hz += shift * waveform.spacing();
  }
  return sighting;
}

std::optional<Sighting> PreambleSearch::next(Demodulator& demodulator) noexcept {
  constexpr int kChunksAtOnce = kLongestLag / kChunk;
  const auto seconds = [&] { return static_cast<double>(chunks_ * kChunk) / kSearchRate; };
  if (demodulator.later({start_}, seconds()).base < demodulator.history().start() - Interpolator::kMaxReach)
    restart(demodulator.history().start());

  while (chunks_ % kChunksAtOnce != 0 || demodulator.has_reached({start_}, seconds() + kLookAheadSeconds)) {
    if (chunks_ % kChunksAtOnce == 0) {
      std::copy_n(&samples_[kLongestLag], kLongestLag, samples_.begin());
      demodulator.resample({start_}, seconds(), kSearchRate, Demodulator::Filter::kHead,
                           std::span(samples_).last(kLongestLag));
    }
    const Sample* const chunk = &samples_[kLongestLag + chunks_ % kChunksAtOnce * kChunk];
    energies_[chunks_ % kChunksKept] = static_cast<float>(measure_level({chunk, kChunk}).energy);
    std::optional<Sighting> sighting;
    for (Detector& detector : detectors_) {
      if (!add_chunk(detector, chunk) || sighting) continue;
      sighting = examine(detector, demodulator);
      detector.peak = 0;
    }
    ++chunks_;
    if (sighting) return sighting;
  }
  return std::nullopt;
}

}  // namespace nrphy::broadcast
