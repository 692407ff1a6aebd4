#include "phy/broadcast/head_reader.hpp"

#include <numeric>
#include <utility>

#include "phy/dsp/qam.hpp"

namespace nrphy::broadcast {

HeadReader::HeadReader(Demodulator& demodulator)
    : demodulator_(demodulator),
      to_delay_{Fft(EchoProfile::bins_for(Preamble::kLong), Fft::Direction::kInverse, Fft::Use::kRarely),
                Fft(EchoProfile::bins_for(Preamble::kShort), Fft::Direction::kInverse, Fft::Use::kRarely)},
      arena_(64 << 10),
      cells_(Head::kMaxSubcarriers),
      known_(cells_.size()),
      channel_(cells_.size()),
      llrs_(2 * cells_.size()),
      pilots_(kSymbolsKept + 1) {}

void HeadReader::demodulate(const Timeline& timeline, int symbol, double offset) noexcept {
  const Waveform waveform = head_.waveform();
  demodulator_.demodulate(waveform, head_.carriers(), timeline,
                          symbol * waveform.symbol_seconds() + waveform.prefix_seconds() + offset,
                          Demodulator::Filter::kHead, cells_);
  head_.write_known(symbol, known_);
  for (int k = 0; k < head_.carriers().count; ++k) known_[k] = cells_[k] * std::conj(known_[k]);
}

EchoProfile HeadReader::measure(Preamble preamble, const Timeline& timeline, const EchoProfile& expected) noexcept {
  head_ = Head(preamble);
  const double best =
      expected.paths().empty() ? -head_.waveform().prefix_seconds() / 2 : expected.window_offset(head_.waveform());
  const auto offset = static_cast<int>(std::lround(best / EchoProfile::kBinSeconds));
  demodulate(timeline, 1, offset * EchoProfile::kBinSeconds);

  // Under a Hann window. A hole at DC would look like noise at every delay.
  Fft& fft = to_delay_[static_cast<int>(preamble)];
  const int half = head_.carriers().count / 2;
  fft.input()[0] = (known_[half - 1] + known_[half]) / 2.0F;
  for (int bin = 1; bin <= half; ++bin) {
    const float weight = (1 + std::cos(std::numbers::pi_v<float> * static_cast<float>(bin) / (half + 1.0F))) / 2;
    fft.input()[bin] = weight * known_[half + bin - 1];
    fft.input()[fft.size() - bin] = weight * known_[half - bin];
  }
  return {fft.run(), 0.75 * (half + 1), offset};
}

const ControlData& HeadReader::read(Preamble preamble, const Timeline& timeline, const EchoProfile& echoes,
                                    int blocks) noexcept {
  // The list decoder wants soft bits of a moderate size, and not of a true scale.
  constexpr double kLeastNoiseShare = 0.5;
  head_ = Head(preamble);
  data_ = {};
  symbols_kept_ = 0;
  if (echoes.paths().empty()) return data_;
  const double offset = echoes.window_offset(head_.waveform());
  arena_.release();
  CombFilter filter(head_.waveform(), echoes, offset, echoes.noise_power() / echoes.signal_power() + 0.01,
                    Head::kPilotSpacing, arena_);
  const auto noise = static_cast<float>(std::max(echoes.noise_power(), kLeastNoiseShare * echoes.signal_power()));
  const std::size_t count = head_.carriers().count;

  std::array<std::array<Llr, ControlCode::kCodedBits>, 2> soft;
  for (int symbol = 1; symbol < head_.symbols(blocks); ++symbol) {
    demodulate(timeline, symbol, offset);
    const std::span<Sample> pilots = std::span(pilots_[symbols_kept_]).first(count / Head::kPilotSpacing);
    for (std::size_t i = 0; i < pilots.size(); ++i) pilots[i] = known_[i * Head::kPilotSpacing];
    symbols_kept_ = std::min(symbols_kept_ + 1, kSymbolsKept);
    if (symbol < Head::kPreambleSymbols) continue;

    filter.estimate(head_.carriers(), {0, Head::kPilotSpacing}, pilots, known_, channel_);
    demap_qam(std::span(cells_).first(count), channel_, noise, 2, llrs_);
    head_.for_each_data_cell(
        symbol, [&](int block, int cell, int k) { std::copy_n(&llrs_[2 * k], 2, &soft[block % 2][2 * cell]); });
    for (int block = data_.size / kControlBlockBits; block < blocks && head_.symbols(block + 1) <= symbol + 1;
         ++block) {
      if (!code_.decode(soft[block % 2], decoder_, data_)) return data_;
    }
  }
  return data_;
}

/// The mean product of pilots this many symbols apart, in each sub-band.
std::array<Sample, HeadReader::kSubBands> HeadReader::turns_over(int lag) const noexcept {
  const int count = head_.carriers().count / Head::kPilotSpacing;
  std::array<Sample, kSubBands> sums{};
  for (int symbol = lag; symbol < symbols_kept_; ++symbol) {
    for (int i = 0; i < count; ++i)
      sums[i * kSubBands / count] += pilots_[symbol][i] * std::conj(pilots_[symbol - lag][i]);
  }
  for (Sample& sum : sums) sum /= static_cast<float>(symbols_kept_ - lag);
  return sums;
}

Drift HeadReader::drift() const noexcept {
  const auto total = [](const auto& sums) { return std::accumulate(sums.begin(), sums.end(), Sample{}); };
  // A longer lag is more exact, as long as the channel holds. The shortest tells how many whole turns it has.
  const Sample step = total(turns_over(1));
  int lag = std::max(1, 2 * symbols_kept_ / 3);
  while (lag > 1 && std::abs(total(turns_over(lag))) < 0.8F * std::abs(step)) lag /= 2;
  const std::array<Sample, kSubBands> sums = turns_over(lag);
  const double seconds = lag * head_.waveform().symbol_seconds();
  const double turns = lag * turns_of(step) + turns_of(total(sums) * phasor(-lag * turns_of(step)));

  // A clock error turns each sub-band in proportion to its frequency: fit a line.
  double weight = 0;
  double mean_hz = 0;
  const auto hz_of = [](int band) { return Head::kWidthHz * ((band + 0.5) / kSubBands - 0.5); };
  for (int band = 0; band < kSubBands; ++band) {
    weight += std::abs(sums[band]);
    mean_hz += std::abs(sums[band]) * hz_of(band);
  }
  mean_hz /= weight;
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (int band = 0; band < kSubBands; ++band) {
    const double x = hz_of(band) - mean_hz;
    const double y = turns_of(sums[band] * phasor(-turns)) / seconds;
    xx += std::abs(sums[band]) * x * x;
    xy += std::abs(sums[band]) * x * y;
    yy += std::abs(sums[band]) * y * y;
  }
  const Drift drift{turns / seconds - xy / xx * mean_hz, -xy / xx,
                    std::sqrt(std::max(yy - xy * xy / xx, 0.0) / (kSubBands - 2) / xx)};
  return std::isfinite(drift.cfo_hz + drift.clock + drift.clock_deviation) ? drift : Drift{0, 0, 1};
}

}  // namespace nrphy::broadcast
