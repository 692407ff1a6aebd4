#include "phy/broadcast/partition_reader.hpp"

#include <numeric>
#include <utility>

#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/dsp/wiener.hpp"

namespace nrphy::broadcast {

PartitionReader::PartitionReader(const Task& task, const Track& track, Arena& arena) noexcept
    : task_(task),
      timeline_(track.timeline),

      pilot_period_(partition().stripes.pilot_period()),
      reach_(task.end > task.first ? std::min(kTimeTaps / 2 * pilot_period_, kLongestReach) : 0),
      wanted_first_(std::max(task.first - reach_ / 2, 0)),
      wanted_end_(std::min(task.end + reach_ / 2, partition().symbols)),
      read_(task.meter != nullptr ? 0 : wanted_first_),
      read_end_(task.meter != nullptr ? partition().symbols : wanted_end_),
      given_(task.first),
      noise_power_(static_cast<float>(track.echoes.noise_power())),
      cells_(arena.take<Sample>((reach_ + 1) * partition().carriers.count)),
      pilots_(arena.take<Sample>((2 * reach_ + 1) * partition().sub_bands())) {
  const Partition& own = partition();
  const EchoProfile echoes = own.scope == Scope::kLocal ? track.echoes.nearest(own.waveform) : track.echoes;
  window_offset_ = echoes.window_offset(own.waveform);
  if (task.end == task.first) return;
  for (std::span<Sample>* const row : {&comb_, &scratch_, &channel_}) *row = arena.take<Sample>(own.carriers.count);

  // The filters are made for a little more than the partition's Doppler limit, as far as its pilots allow.
  const double turns = std::min(1.2 * own.doppler_limit() * own.waveform.symbol_seconds(), 0.45 / pilot_period_);
  for (int lag = 0; lag <= 2 * reach_; ++lag)
    time_correlations_[lag] = lag == 0 ? 1 : std::sin(kTwoPi * turns * lag) / (kTwoPi * turns * lag);
  const double interference = std::pow(std::numbers::pi * 0.01 * own.doppler_percent / 2, 2) / 6;
  noise_share_ = echoes.noise_power() / echoes.signal_power() + interference;
  comb_filter_ = {own.waveform, echoes, window_offset_, 0.6 * noise_share_, own.stripes.width, arena};
}

std::span<Sample> PartitionReader::cells_of(int symbol) const noexcept {
  const std::size_t count = partition().carriers.count;
  return cells_.subspan(symbol % (reach_ + 1) * count, count);
}

std::span<Sample> PartitionReader::pilots_of(int symbol) const noexcept {
  const std::size_t count = partition().sub_bands();
  return pilots_.subspan(symbol % (2 * reach_ + 1) * count, count);
}

bool PartitionReader::read_symbol(Demodulator& demodulator) noexcept {
  const Partition& own = partition();
  const double start = own.tick_of(read_) / kTickRate + own.waveform.prefix_seconds() + window_offset_;
  if (!demodulator.has_reached(timeline_, start + own.waveform.useful_seconds())) return false;
  const int symbol = read_++;
  const int in_segment = symbol - own.segment_of(symbol).first;
  const bool is_measured = task_.meter != nullptr && in_segment % pilot_period_ == 0;
  if (!is_measured && !wants(symbol)) return true;

  const std::span<Sample> cells = cells_of(symbol);
  demodulator.demodulate(own.waveform, own.carriers, timeline_, start, Demodulator::Filter::kChannel, cells);
  ++demodulated_;
  const std::span<Sample> pilots = pilots_of(symbol);
  Bits<2 * kMaxSubBands> sent;
  pilot_bits(task_.layout->network, task_.partition, symbol, BitSpan(sent).first(words_for(2 * pilots.size())));
  for (std::size_t i = 0, k = own.stripes.pilot(symbol); i < pilots.size(); ++i, k += own.stripes.width)
    pilots[i] = cells[k] * std::conj(qpsk_symbol(sent, i));

  if (is_measured && in_segment == 0) task_.meter->begin_segment();
  if (is_measured) task_.meter->add(pilots);
  return true;
}

/// The closest evenly spaced stripes that are all pilots in some of these symbols.
CombFilter::Comb PartitionReader::densest_comb(int first, int end) const noexcept {
  const StripeMap& stripes = partition().stripes;
  Word seen = 0;
  for (int symbol = first; symbol < end; ++symbol) seen |= Word{1} << stripes.pilot(symbol);
  for (int spacing = 1;; ++spacing) {
    if (stripes.width % spacing != 0) continue;
    Word whole = low_bits(spacing);
    for (int stripe = 0; stripe < stripes.width; stripe += spacing) whole &= seen >> stripe;
    if (whole != 0) return {std::countr_zero(whole), spacing};
  }
}

std::pair<float, float> PartitionReader::interpolate_in_time(int symbol, int stripe, int first, int end) noexcept {
  FixedVector<int, kTimeTaps> nearest;
  for (int step = 0; step <= 2 * reach_ && !nearest.full(); ++step) {
    const int other = symbol + (step % 2 == 0 ? step / 2 : -(step + 1) / 2);
    if (other >= first && other < end && partition().stripes.pilot(other) == stripe) nearest.push_back(other);
  }
  const auto between = [&](int a, int b) { return time_correlations_[std::abs(a - b)]; };
  std::array<float, kTimeTaps> weights{};
  // The filter along frequency takes out noise too, so this one can afford to keep more.
  WienerSolver<double, kTimeTaps>(static_cast<int>(nearest.size()), 0.3 * noise_share_, [&](int row, int column) {
    return between(nearest[row], nearest[column]);
  }).solve([&](int row) { return between(nearest[row], symbol); }, std::span<float>(weights));

  scale(pilots_of(nearest[0]), weights[0], scratch_);
  for (std::size_t i = 1; i < nearest.size(); ++i) add_scaled(pilots_of(nearest[i]), weights[i], scratch_);
  return {nearest[0] == symbol ? weights[0] : 0,
          std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0F)};
}

ReceivedSymbol PartitionReader::estimate(int symbol) noexcept {
  const Partition& own = partition();
  const Segment segment = own.segment_of(symbol);
  const int first = std::max({symbol - reach_, segment.first, wanted_first_});
  const int end = std::min({symbol + reach_ + 1, segment.end(), wanted_end_});
  const CombFilter::Comb comb = densest_comb(first, end);
  const int per_sub_band = own.stripes.width / comb.spacing;
  const int sub_bands = own.sub_bands();

  float own_weight = 0;
  float own_gain = 1;
  float mean_gain = 0;
  for (int i = 0; i < per_sub_band; ++i) {
    const auto [weight, gain] = interpolate_in_time(symbol, comb.first + i * comb.spacing, first, end);
    for (int band = 0; band < sub_bands; ++band) comb_[band * per_sub_band + i] = scratch_[band];
    if (weight != 0) std::tie(own_weight, own_gain) = std::pair(weight, gain);
    mean_gain += gain / static_cast<float>(per_sub_band);
  }
  comb_filter_.estimate(own.carriers, comb, comb_.first(sub_bands * per_sub_band), scratch_, channel_);

  // The estimate has taken in some of each pilot's own noise, so what is left over understates it.
  float left_over = 0;
  const std::span<const Sample> pilots = pilots_of(symbol);
  for (int band = 0, k = own.stripes.pilot(symbol); band < sub_bands; ++band, k += own.stripes.width)
    left_over += std::norm(pilots[band] - channel_[k]);
  const float kept = 1 - 2 * own_weight * comb_filter_.own_weight() + own_gain * comb_filter_.noise_gain();
  const float measured = left_over / static_cast<float>(sub_bands) / std::max(kept, 0.1F);
  if (std::isnormal(measured)) noise_power_ += (measured - noise_power_) / (1 + 100.0F / static_cast<float>(sub_bands));
  return {symbol, cells_of(symbol), channel_,
          noise_power_ * (1 + std::min(mean_gain * comb_filter_.noise_gain(), 2.0F))};
}

std::optional<ReceivedSymbol> PartitionReader::next(Demodulator& demodulator) noexcept {
  do {
    if (given_ < task_.end &&
        read_ >= std::min({given_ + reach_ + 1, partition().segment_of(given_).end(), wanted_end_}))
      return estimate(given_++);
  } while (read_ < read_end_ && read_symbol(demodulator));
  return std::nullopt;
}

}  // namespace nrphy::broadcast
