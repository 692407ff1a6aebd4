#include "phy/nr/pdcch/pdcch_channel.hpp"

#include <utility>

namespace nrphy {

void PdcchChannel::measure(const ResourceGrid& grid, const Coreset& coreset, int first_symbol, Slot slot,
                           const KnownChannel* known) noexcept {
  grid_ = &grid;
  known_ = known;
  coreset_ = coreset;
  first_symbol_ = first_symbol;

  // The ramp is taken between neighbouring pilots of one symbol and one bundle.
  const PdcchPilots sent(coreset, first_symbol, slot);
  const int distance =
      coreset.layout.kind == PdcchLayout::Kind::kD128 ? 9 : kSubcarriersPerRb / coreset.layout.sequence_per_rb();
  std::array<std::pair<int, Sample>, kMaxCoresetSymbols> before{};
  PilotRamp ramp;
  Sample* next = matched_.data();
  const int bundle = coreset.bundle_regs();
  for (int number = 0, in_bundle = 0; number < coreset.regs();
       ++number, in_bundle = in_bundle + 1 == bundle ? 0 : in_bundle + 1) {
    const Reg reg = coreset.reg(number);
    if (in_bundle == 0) before.fill({-kSubcarriersPerRb, {}});
    for_each_subcarrier(reg.pilots, [&](int k) {
      const int subcarrier = kSubcarriersPerRb * reg.rb + k;
      *next = grid.read(first_symbol + reg.symbol)[subcarrier] * std::conj(sent.at(reg, k));
      if (before[reg.symbol].first + distance == subcarrier) ramp.add(before[reg.symbol].second, *next);
      before[reg.symbol] = {subcarrier, *next++};
    });
  }

  const Sample step = phasor(ramp.turns() / distance);
  Sample rb_step = 1;
  for (Sample& turn : subcarrier_turns_) turn = std::exchange(rb_step, rb_step * step);
  Sample turn = 1;
  for (int rb = coreset.span().first; rb < coreset.span().end(); ++rb)
    rb_turns_[rb] = std::exchange(turn, turn * rb_step);

  next = matched_.data();
  for (int number = 0; number < coreset.regs(); ++number) {
    const Reg reg = coreset.reg(number);
    first_matched_[number] = static_cast<std::uint16_t>(next - matched_.data());
    Pilots pilots;
    for_each_subcarrier(reg.pilots, [&](int k) {
      pilots.add({*next * std::conj(subcarrier_turns_[k]), 1, std::norm(*next)});
      ++next;
    });
    pilots.sum *= std::conj(rb_turns_[reg.rb]);
    pilots_[number] = pilots;
  }
}

void PdcchChannel::group(const Regs& regs) noexcept {
  by_rb_.groups.clear();
  by_bundle_.groups.clear();
  all_ = {};
  for (std::size_t i = 0, bundle_end = 0; i < regs.size(); ++i) {
    if (i == bundle_end || regs[i].rb != regs[i - 1].rb) by_rb_.groups.push_back({});
    if (i == bundle_end) by_bundle_.groups.push_back({});
    if (i == bundle_end) bundle_end += coreset_.bundle_regs();
    for (Grouping* const grouping : {&by_rb_, &by_bundle_}) {
      grouping->groups.back().add(pilots_[regs[i].number]);
      grouping->group_of[i] = static_cast<std::uint8_t>(grouping->groups.size() - 1);
    }
  }
  for (Grouping* const grouping : {&by_rb_, &by_bundle_}) {
    grouping->explained = 0;
    for (const Pilots& pilots : grouping->groups) grouping->explained += std::norm(pilots.sum) / pilots.count;
  }
  for (const Pilots& pilots : by_bundle_.groups) all_.add(pilots);
}

bool PdcchChannel::is_present() const noexcept {
  // Noise gives each free parameter one pilot's energy, with a deviation of as much. A gate that costs no
  // sensitivity must be lower where pilots are few.
  const float deviations = coreset_.layout.kind == PdcchLayout::Kind::kD128 ? 0.5F : 3;
  const auto stands_out = [&](float explained, float parameters) {
    const float excess = std::min(deviations * std::sqrt(parameters), 0.17F * (all_.count - parameters));
    return explained * all_.count > all_.energy * (parameters + excess);
  };
  return stands_out(by_rb_.explained, by_rb_.parameters()) ||
         stands_out(by_bundle_.explained, by_bundle_.parameters()) || stands_out(std::norm(all_.sum) / all_.count, 1);
}

// What differs within resource blocks is noise. What differs within bundles measures it better, unless that is clearly
// more, and so is fading.
float PdcchChannel::noise() const noexcept {
  const float freedom = all_.count - by_rb_.parameters();
  const float within_rbs = (all_.energy - by_rb_.explained) / freedom;
  const float within_bundles = (all_.energy - by_bundle_.explained) / (all_.count - by_bundle_.parameters());
  const bool is_flat = within_bundles < within_rbs * (1 + 1 / std::sqrt(freedom) + 12 / (freedom * freedom));
  return std::max(is_flat ? within_bundles : within_rbs, least_noise());
}

// A long echo tilts the channel within a resource block. It stands out only of weak noise, and would pass for more.
float PdcchChannel::fit_slopes(const Regs& regs, float noise) noexcept {
  std::fill_n(slopes_.begin(), by_rb_.groups.size(), Slope{});
  if (coreset_.layout.kind == PdcchLayout::Kind::kD128) return noise;  // It has too few pilots.

  std::array<float, kMaxCandidateRegs> squares{};
  for (std::size_t i = 0; i < regs.size(); ++i) {
    const std::size_t group = by_rb_.group_of[i];
    const Sample* matched = &matched_[first_matched_[regs[i].number]];
    for_each_subcarrier(regs[i].pilots, [&](int k) {
      const Sample rest =
          *matched++ * std::conj(subcarrier_turns_[k] * rb_turns_[regs[i].rb]) - by_rb_.groups[group].mean();
      slopes_[group].per_subcarrier += static_cast<float>(k) * rest;
      slopes_[group].centre += static_cast<float>(k) / by_rb_.groups[group].count;
      squares[group] += static_cast<float>(k * k);
    });
  }
  float explained = 0;
  float parameters = 0;
  for (std::size_t group = 0; group < by_rb_.groups.size(); ++group) {
    auto& [slope, centre] = slopes_[group];
    const float spread = squares[group] - by_rb_.groups[group].count * centre * centre;
    slope = spread > 1 ? slope / spread : 0;
    explained += std::norm(slope) * spread;
    parameters += spread > 1 ? 1 : 0;
  }

  const float within_rbs = all_.energy - by_rb_.explained;
  const float freedom = all_.count - by_rb_.parameters() - parameters;
  const float doubt = parameters + 2 * std::sqrt(parameters + parameters * parameters / std::max(freedom, 1.0F));
  const float share = freedom < 2 ? 0 : believable_share(explained, (within_rbs - explained) / freedom * doubt);
  for (std::size_t group = 0; group < by_rb_.groups.size(); ++group) slopes_[group].per_subcarrier *= share;
  if (share == 0) return noise;
  return std::max((within_rbs - share * explained) / (freedom + (1 - share) * parameters), least_noise());
}

// Bundles may each have a precoder of their own, and blocks their own fading. Each differs from the mean above it only
// by as much as noise cannot account for.
void PdcchChannel::estimate(const Regs& regs, float noise) noexcept {
  // Noise is given a deviation's benefit of the doubt, since believing it costs more than missing some fading.
  const auto share_of = [&](float excess, float freedom) {
    return believable_share(excess, noise * (freedom + std::sqrt(freedom)));
  };
  const float bundle_share =
      share_of(by_bundle_.explained - std::norm(all_.sum) / all_.count, by_bundle_.parameters() - 1);
  const float rb_share =
      share_of(by_rb_.explained - by_bundle_.explained, by_rb_.parameters() - by_bundle_.parameters());
  const Sample overall = all_.mean();
  for (std::size_t i = 0; i < regs.size(); ++i) {
    const Sample bundle = by_bundle_.groups[by_bundle_.group_of[i]].mean();
    const Sample own = by_rb_.groups[by_rb_.group_of[i]].mean();
    estimates_[i] = (overall + bundle_share * (bundle - overall) + rb_share * (own - bundle)) * rb_turns_[regs[i].rb];
  }
}

std::optional<float> PdcchChannel::strength(const Regs& regs) noexcept {
  group(regs);
  if (known_ == nullptr && !is_present()) return std::nullopt;
  return by_bundle_.explained / std::sqrt(all_.count);
}

float PdcchChannel::demap(const Regs& regs, std::span<Llr> llrs) noexcept {
  group(regs);
  const float noise_power = known_ != nullptr ? known_->noise_power : fit_slopes(regs, noise());
  estimate(regs, noise_power);

  std::size_t count = 0;
  for (int symbol = 0; symbol < coreset_.symbols; ++symbol) {
    const std::span<const Sample> row = grid_->read(first_symbol_ + symbol);
    for (std::size_t i = 0; i < regs.size(); ++i) {
      if (regs[i].symbol != symbol) continue;
      const Sample slope = slopes_[by_rb_.group_of[i]].per_subcarrier * rb_turns_[regs[i].rb];
      const Sample lowest = estimates_[i] - slopes_[by_rb_.group_of[i]].centre * slope;
      for_each_subcarrier(~regs[i].pilots, [&](int k) {
        const int subcarrier = kSubcarriersPerRb * regs[i].rb + k;
        received_[count] = row[subcarrier];
        channel_[count++] = known_ != nullptr ? known_->response.read(first_symbol_ + symbol)[subcarrier]
                                              : (lowest + static_cast<float>(k) * slope) * subcarrier_turns_[k];
      });
    }
  }
  demap_qam(std::span(received_).first(count), channel_, noise_power, coreset_.layout.modulation_bits, llrs);
  return std::max(all_.energy / all_.count / noise_power - 1, kLeastNoiseShare);
}

}  // namespace nrphy
