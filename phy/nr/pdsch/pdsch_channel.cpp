#include "phy/nr/pdsch/pdsch_channel.hpp"

#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/pilots.hpp"

namespace nrphy {
namespace {

/// Far enough apart to measure a delay well, and near enough for any that the prefix allows.
constexpr int kRampDistance = 6;
constexpr int kSecondHalf = kSymbolsPerSlot / 2;

Extent span_of(const Pdsch::Runs& runs) noexcept {
  const int first = std::ranges::min(runs, {}, &Extent::first).first;
  return {first, std::ranges::max(runs, {}, &Extent::end).end() - first};
}

}  // namespace

PdschChannel::PdschChannel(int grid_rbs)
    : smoother_(kSubcarriersPerRb * grid_rbs),
      values_(PdschDmrs::kMaxSymbols * kSubcarriersPerRb * grid_rbs),
      counts_(values_.size()),
      mean_(kSubcarriersPerRb * grid_rbs) {}

void PdschChannel::estimate(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot, bool phase_jumps) noexcept {
  phase_jumps_ = phase_jumps;
  gather(pdsch, grid, slot);
  smooth(pdsch.dmrs.amplitude());
  align_phases();
  fill_reserved(pdsch.reserved.rbs);
  average_in_time(pdsch.dmrs.amplitude());
}

void PdschChannel::gather(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot) noexcept {
  const std::array runs = {pdsch.runs(false), pdsch.runs(true)};
  const bool meets_reservation = !std::ranges::equal(runs[0], runs[1]);
  span_ = span_of(runs[0]);
  const std::size_t size = kSubcarriersPerRb * span_.count;
  const float gain = 1 / pdsch.dmrs.amplitude();
  snapshots_.clear();
  for (int symbol = pdsch.symbols.first; symbol < pdsch.symbols.end(); ++symbol) {
    const bool is_partial = meets_reservation && has_symbol(pdsch.reserved.symbols, symbol);
    if (!has_symbol(pdsch.dmrs.symbols, symbol) || (is_partial && runs[1].empty())) continue;
    const Snapshot snapshot{symbol, is_partial, 0, std::span(values_).subspan(snapshots_.size() * size, size),
                            std::span(counts_).subspan(snapshots_.size() * size, size)};
    std::ranges::fill(snapshot.values, Sample{});
    std::ranges::fill(snapshot.counts, 0);
    PdschPilots pilots;
    pdsch_pilots(pdsch, slot, symbol, pilots);
    const std::span<const Sample> row = grid.read(symbol);
    for (const Extent run : runs[is_partial ? 1 : 0]) {
      for (int k = kSubcarriersPerRb * run.first; k < kSubcarriersPerRb * run.end(); k += 2) {
        const Sample sent = qpsk_symbol(pilots, k / 2 - PdschDmrs::kPilotsPerRb * pdsch.bandwidth_part.first);
        snapshot.values[k - kSubcarriersPerRb * span_.first] = gain * row[k] * std::conj(sent);
        snapshot.counts[k - kSubcarriersPerRb * span_.first] = 1;
      }
    }
    snapshots_.push_back(snapshot);
  }
}

void PdschChannel::smooth(float pilot_amplitude) noexcept {
  PilotRamp ramp;
  for (const Snapshot& snapshot : snapshots_) {
    for (std::size_t k = kRampDistance; k < snapshot.values.size(); k += 2)
      ramp.add(snapshot.values[k - kRampDistance], snapshot.values[k]);
  }
  const double turns = ramp.turns() / kRampDistance;

  float received = 0;
  float unexplained = 0;
  float pilots = 0;
  std::optional<int> width;
  for (const Snapshot& snapshot : snapshots_) {
    const std::span<Sample> values = snapshot.values;
    shift_frequency(values, {-turns}, values);
    smoother_.estimate(values, snapshot.counts, width);
    width = smoother_.width();
    for (std::size_t k = 0; k < values.size(); k += 2) {
      received += std::norm(values[k]);
      unexplained += snapshot.counts[k] * std::norm(values[k] - smoother_.predicted(k));
      pilots += snapshot.counts[k];
    }
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = smoother_.channel(k);
    shift_frequency(values, {turns}, values);
  }
  // What the other pilots cannot predict includes the error of the estimate, which harms the data as noise does.
  signal_power_ = std::max(received - unexplained, kLeastNoiseShare * received) / pilots;
  noise_power_ = pilot_amplitude * pilot_amplitude * std::max(unexplained, kLeastNoiseShare * received) / pilots;
}

void PdschChannel::align_phases() noexcept {
  for (std::size_t i = 1; i < snapshots_.size(); ++i) {
    Snapshot& snapshot = snapshots_[i];
    const Snapshot& before = snapshots_[i - 1];
    Sample sum;
    for (std::size_t k = 0; k < snapshot.values.size(); k += 2)
      sum += snapshot.counts[k] * before.counts[k] * snapshot.values[k] * std::conj(before.values[k]);
    const double step = turns_of(sum) - before.phase;
    snapshot.phase = before.phase + step - std::nearbyint(step);
    scale(snapshot.values, phasor(-snapshot.phase), snapshot.values);
  }
}

void PdschChannel::fill_reserved(Extent rbs) noexcept {
  const int first = kSubcarriersPerRb * (std::max(rbs.first, span_.first) - span_.first);
  const int end = kSubcarriersPerRb * (std::min(rbs.end(), span_.end()) - span_.first);
  for (const Snapshot& snapshot : snapshots_) {
    if (!snapshot.is_partial) continue;
    const Snapshot& nearest = *std::ranges::min_element(snapshots_, {}, [&](const Snapshot& other) {
      return std::pair(other.is_partial, std::abs(other.symbol - snapshot.symbol));
    });
    std::copy(nearest.values.begin() + first, nearest.values.begin() + end, snapshot.values.begin() + first);
  }
}

void PdschChannel::average_in_time(float pilot_amplitude) noexcept {
  const std::span<Sample> mean = std::span(mean_).first(kSubcarriersPerRb * span_.count);
  const auto count = static_cast<float>(snapshots_.size());
  std::ranges::fill(mean, Sample{});
  for (const Snapshot& snapshot : snapshots_) add_scaled(snapshot.values, 1 / count, mean);

  float variation = 0;
  float pilots = 0;
  for (const Snapshot& snapshot : snapshots_) {
    for (std::size_t k = 0; k < mean.size(); k += 2) {
      variation += snapshot.counts[k] * std::norm(snapshot.values[k] - mean[k]);
      pilots += snapshot.counts[k];
    }
  }
  // A triangle of this half width averages as 3/4 as many pilots would, unless there are fewer.
  const float averaged = std::min(0.75F * static_cast<float>(smoother_.width()), pilots / count);
  const float noise = noise_power_ / (pilot_amplitude * pilot_amplitude) / averaged * (count - 1) / count;
  const float share = believable_share(variation / pilots, noise);
  for (const Snapshot& snapshot : snapshots_) {
    scale(snapshot.values, share, snapshot.values);
    add_scaled(mean, 1 - share, snapshot.values);
  }
}

bool PdschChannel::are_continuous(int symbol, int other) const noexcept {
  return !phase_jumps_ || (symbol < kSecondHalf) == (other < kSecondHalf);
}

double PdschChannel::phase_at(int symbol, const Snapshot& before, const Snapshot& after) const noexcept {
  const auto slope_of = [](const Snapshot& a, const Snapshot& b) {
    return (b.phase - a.phase) / (b.symbol - a.symbol);
  };
  if (are_continuous(before.symbol, after.symbol))
    return before.phase + slope_of(before, after) * (symbol - before.symbol);
  double slope = 0;
  for (std::size_t i = 1; i < snapshots_.size(); ++i) {
    if (are_continuous(snapshots_[i - 1].symbol, snapshots_[i].symbol))
      slope = slope_of(snapshots_[i - 1], snapshots_[i]);
  }
  const Snapshot& own = are_continuous(symbol, before.symbol) ? before : after;
  return own.phase + slope * (symbol - own.symbol);
}

void PdschChannel::read(int symbol, Extent rbs, std::span<Sample> out) const noexcept {
  const auto part_of = [&](const Snapshot& snapshot) {
    return snapshot.values.subspan(kSubcarriersPerRb * (rbs.first - span_.first), kSubcarriersPerRb * rbs.count);
  };
  if (snapshots_.size() == 1) return scale(part_of(snapshots_[0]), 1, out);
  std::size_t next = 1;
  while (next + 1 < snapshots_.size() && snapshots_[next].symbol < symbol) ++next;
  const Snapshot& before = snapshots_[next - 1];
  const Snapshot& after = snapshots_[next];
  const Sample turn = phasor(phase_at(symbol, before, after));
  // Going far beyond the pilots would magnify their noise.
  const float progress = std::clamp(
      static_cast<float>(symbol - before.symbol) / static_cast<float>(after.symbol - before.symbol), -0.75F, 1.75F);
  scale(part_of(before), (1 - progress) * turn, out);
  add_scaled(part_of(after), progress * turn, out);
}

}  // namespace nrphy
