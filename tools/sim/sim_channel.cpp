#include "tools/sim/sim_channel.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

/// More than a fading channel's filter reaches, at any rate.
constexpr std::size_t kMargin = 1024;

OfdmConfig ofdm_config(Scs scs, int subcarriers, int fft_size) {
  const int size = fft_size != 0 ? fft_size : static_cast<int>(std::bit_ceil(std::max(128U, subcarriers * 5U / 4)));
  return {
      .scs = scs, .sample_rate = size * spacing(scs), .subcarriers = subcarriers, .gain = 1 / static_cast<float>(size)};
}

}  // namespace

SimChannel::SimChannel(const ChannelSettings& settings, int symbols, int subcarriers, int fft_size)
    : settings_(settings),
      sample_rate_(ofdm_config(settings.scs, subcarriers, fft_size).sample_rate.value()),
      modulator_(ofdm_config(settings.scs, subcarriers, fft_size)),
      demodulator_(settings.scs, sample_rate_),
      grid_(symbols, subcarriers),
      response_(symbols, subcarriers),
      sent_(timing().start(symbols) + 2 * kMargin),
      received_(timing().start(symbols)),
      history_(received_.size()) {
  for (int symbol = 0; symbol < symbols; ++symbol) std::ranges::fill(response_.write(symbol), 1);
}

ResourceGrid& SimChannel::new_grid() noexcept {
  grid_.clear();
  return grid_;
}

void SimChannel::draw(Random& random) {
  if (settings_.fading != nullptr) fading_.emplace(*settings_.fading, settings_.doppler_hz, sample_rate_, random());
}

std::span<Sample> SimChannel::distort(const ResourceGrid& grid) {
  const std::span<Sample> sent = std::span(sent_).subspan(kMargin, received_.size());
  modulator_.modulate(grid, 0, sent);
  if (fading_) fading_->apply(0, std::span(sent_).subspan(kMargin - fading_->history()), received_);
  shift_frequency(fading_ ? received_ : sent, {settings_.cfo_hz / sample_rate_}, received_);
  return received_;
}

void SimChannel::distort_in_place(ResourceGrid& grid) {
  history_.push({0, distort(grid)});
  const double lowest = -grid.subcarriers() * spacing(settings_.scs).value() / 2;
  const SlotAlignment alignment{.slot = {settings_.scs, 0},
                                .offset_hz = lowest,
                                .frequency_hz = lowest,
                                .gain = static_cast<float>(timing().fft_size())};
  for (int symbol = 0; symbol < grid.symbols(); ++symbol)
    demodulator_.demodulate(history_, alignment, symbol, grid.write(symbol));
}

const ResourceGrid& SimChannel::pass(double snr_db, Random& random) {
  draw(random);
  const bool is_plain = !fading_ && settings_.cfo_hz == 0;
  if (!is_plain) distort_in_place(grid_);
  if (!is_plain && !settings_.is_estimated) {
    // The channel is what the same draw does to a full grid of other symbols, without noise.
    ResourceGrid probe(grid_.symbols(), grid_.subcarriers());
    std::vector<Word> bits(words_for(2 * probe.symbols() * probe.subcarriers()));
    GoldSequence(random()).fill(bits);
    for (int symbol = 0; symbol < probe.symbols(); ++symbol)
      map_qam(bits, 2, symbol * probe.subcarriers(), probe.write(symbol));
    response_ = probe;
    distort_in_place(response_);
    for (int symbol = 0; symbol < probe.symbols(); ++symbol) {
      for (int k = 0; k < probe.subcarriers(); ++k) response_.write(symbol)[k] *= std::conj(probe.read(symbol)[k]);
    }
  }
  const WhiteNoise noise{db_to_power(-snr_db), random()};
  known_.noise_power = static_cast<float>(noise.power);
  for (int symbol = 0; symbol < grid_.symbols(); ++symbol) noise.add(symbol * grid_.subcarriers(), grid_.write(symbol));
  return grid_;
}

std::span<Sample> SimChannel::samples(Random& random) {
  draw(random);
  return distort(grid_);
}

void SimChannel::add_noise(std::span<Sample> samples, double snr_db, Random& random) const {
  WhiteNoise{db_to_power(-snr_db) / timing().fft_size(), random()}.add(0, samples);
}

}  // namespace nrphy
