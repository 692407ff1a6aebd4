#include "phy/nr/pdcch/pdcch_channel.hpp"

#include <utility>

#include "phy/dsp/qam.hpp"
#include "phy/nr/pdcch/pdcch_transmitter.hpp"
#include "phy/nr/pilots.hpp"

namespace nrphy {
namespace {

constexpr int kPilotStep = kSubcarriersPerRb / kPdcchPilotsPerReg;
constexpr std::array kDataSubcarriers = {0, 2, 3, 4, 6, 7, 8, 10, 11};

}  // namespace

void PdcchChannel::measure(const ResourceGrid& grid, const Coreset& coreset, int first_symbol, Slot slot) noexcept {
  grid_ = &grid;
  symbols_ = {first_symbol, coreset.symbols};
  bundle_rbs_ = coreset.bundle_rbs();
  const Extent span = coreset.span();

  std::array<Sample, kPdcchPilotsPerReg * kMaxResourceBlocks> sums;
  std::fill_n(&columns_[span.first], span.count, Column{});
  for (int symbol = symbols_.first; symbol < symbols_.end(); ++symbol) {
    PdcchPilots pilots;
    pdcch_pilots(coreset, slot, symbol, pilots);
    const std::span<const Sample> row = grid.read(symbol).subspan(kSubcarriersPerRb * span.first);
    for (int i = 0; i < kPdcchPilotsPerReg * span.count; ++i) {
      const Sample received = row[kPilotStep * i + kPdcchPilotOffset];
      sums[i] += received * std::conj(qpsk_symbol(pilots, i));
      columns_[span.first + i / kPdcchPilotsPerReg].energy += std::norm(received);
    }
  }

  PilotRamp ramp;
  for (int i = 0; i < kPdcchPilotsPerReg * span.count; ++i) {
    if (i % kPdcchPilotsPerReg != 0) ramp.add(sums[i - 1], sums[i]);
  }
  const Sample step = phasor(ramp.turns() / kPilotStep);
  Sample rb_step = 1;
  for (Sample& turn : subcarrier_turns_) turn = std::exchange(rb_step, rb_step * step);

  Sample turn = 1;
  const float share = 1.0F / static_cast<float>(kPdcchPilotsPerReg * symbols_.count);
  for (int i = 0; i < span.count; ++i, turn *= rb_step) {
    Sample sum;
    for (int j = 0; j < kPdcchPilotsPerReg; ++j)
      sum += sums[kPdcchPilotsPerReg * i + j] * std::conj(subcarrier_turns_[kPilotStep * j + kPdcchPilotOffset]);
    rb_turns_[span.first + i] = turn;
    columns_[span.first + i].mean = share * sum * std::conj(turn);
  }
}

Sample PdcchChannel::mean_of(std::size_t first, std::size_t count) const noexcept {
  Sample sum;
  for (std::size_t i = first; i < first + count; ++i) sum += columns_[rbs_[i]].mean;
  return sum / static_cast<float>(count);
}

PdcchChannel::Energies PdcchChannel::energies() const noexcept {
  const auto per_rb = static_cast<float>(kPdcchPilotsPerReg * symbols_.count);
  Energies energies;
  for (const int rb : rbs_) {
    energies.total += columns_[rb].energy;
    energies.by_rb += per_rb * std::norm(columns_[rb].mean);
  }
  for (std::size_t i = 0; i < rbs_.size(); i += bundle_rbs_)
    energies.by_bundle += per_rb * static_cast<float>(bundle_rbs_) * std::norm(mean_of(i, bundle_rbs_));
  energies.by_candidate = per_rb * static_cast<float>(rbs_.size()) * std::norm(mean_of(0, rbs_.size()));
  return energies;
}

bool PdcchChannel::is_present(const Energies& energies) const noexcept {
  // Noise gives each free parameter one pilot's energy, with a deviation of as much.
  constexpr float kDeviations = 3;
  const auto rbs = static_cast<float>(rbs_.size());
  const float per_pilot = energies.total / (rbs * static_cast<float>(kPdcchPilotsPerReg * symbols_.count));
  const auto stands_out = [&](float explained, float parameters) {
    return explained > per_pilot * (parameters + kDeviations * std::sqrt(parameters));
  };
  return stands_out(energies.by_rb, rbs) || stands_out(energies.by_bundle, rbs / static_cast<float>(bundle_rbs_)) ||
         stands_out(energies.by_candidate, 1);
}

// Bundles may each have a precoder of their own, and blocks their own fading. Each differs from the mean above it only
// by as much as noise cannot account for.
void PdcchChannel::estimate(const Energies& energies, float noise) noexcept {
  const auto rbs = static_cast<float>(rbs_.size());
  const float bundles = rbs / static_cast<float>(bundle_rbs_);
  const float bundle_share = believable_share(energies.by_bundle - energies.by_candidate, noise * (bundles - 1));
  const float rb_share = believable_share(energies.by_rb - energies.by_bundle, noise * (rbs - bundles));
  const Sample overall = mean_of(0, rbs_.size());
  const std::size_t per_symbol = kDataSubcarriers.size() * rbs_.size();
  std::size_t next = 0;
  for (std::size_t first = 0; first < rbs_.size(); first += bundle_rbs_) {
    const Sample bundle = mean_of(first, bundle_rbs_);
    for (std::size_t i = first; i < first + bundle_rbs_; ++i) {
      const Sample own = overall + bundle_share * (bundle - overall) + rb_share * (columns_[rbs_[i]].mean - bundle);
      for (const int k : kDataSubcarriers) channel_[next++] = own * rb_turns_[rbs_[i]] * subcarrier_turns_[k];
    }
  }
  for (int symbol = 1; symbol < symbols_.count; ++symbol)
    std::copy_n(channel_.begin(), per_symbol, &channel_[symbol * per_symbol]);
}

std::optional<float> PdcchChannel::demap(const RbSet& rbs, std::span<Llr> llrs) noexcept {
  rbs_.clear();
  rbs.for_each_run([&](Extent run) {
    for (int rb = run.first; rb < run.end(); ++rb) rbs_.push_back(rb);
  });
  const Energies energy = energies();
  if (!is_present(energy)) return std::nullopt;

  const auto pilots = static_cast<float>(rbs_.size() * kPdcchPilotsPerReg * symbols_.count);
  const float power = energy.total / pilots;
  const float noise =
      std::max((energy.total - energy.by_rb) / (pilots - static_cast<float>(rbs_.size())), kLeastNoiseShare * power);
  estimate(energy, noise);

  std::size_t count = 0;
  for (int symbol = symbols_.first; symbol < symbols_.end(); ++symbol) {
    const std::span<const Sample> row = grid_->read(symbol);
    for (const int rb : rbs_) {
      for (const int k : kDataSubcarriers) received_[count++] = row[kSubcarriersPerRb * rb + k];
    }
  }
  demap_qam(std::span(received_).first(count), channel_, noise, 2, llrs);
  return std::max(power / noise - 1, kLeastNoiseShare);
}

}  // namespace nrphy
