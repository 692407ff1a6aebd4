#include "phy/nr/ssb/sync_family.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

using enum SyncDesign::Kind;
using Sequences = std::vector<BinarySequence>;

constexpr int kMiddle = kSyncLength / 2;
/// The relative shifts that are left when one is kept for a PSS.
constexpr int kFreeShifts = kSyncLength - 1;

constexpr int wrapped(int shift) noexcept { return (shift % kSyncLength + kSyncLength) % kSyncLength; }

BinarySequence sync_sequence(const ShiftRegister& source) {
  BinarySequence bits = source.sequence();
  if (bits.size() != kSyncLength)
    throw ConfigError(
        fmt::format("polynomial {:o} has degree {}, but 127 subcarriers need 7", source.polynomial, source.degree()));
  return bits;
}

void check_polynomials(const SyncDesign& design, const BinarySequence& f1, const BinarySequence& f2) {
  const unsigned first = design.first.polynomial;
  const unsigned second = design.second.polynomial;
  if (first == second) throw ConfigError("the SSS needs two different polynomials");
  if (design.kind == kBaseline || design.kind == kAvoiding) return;
  if (const int worst = worst_cyclic_correlation(f1, f2); worst > SyncFamily::kGoldBound) {
    throw ConfigError(fmt::format("polynomials {:o} and {:o} are not a preferred pair: they correlate up to {}, not 17",
                                  first, second, worst));
  }
  if (design.kind == kShared && design.pss.polynomial != first && design.pss.polynomial != second)
    throw ConfigError(fmt::format("the PSS must share a polynomial with the SSS. Use {:o} or {:o}", first, second));
}

Sequences pss_of(const SyncDesign& design, const BinarySequence& f1, const BinarySequence& f2) {
  std::set<int> distinct;
  for (const int shift : design.pss_shifts) distinct.insert(wrapped(shift));
  if (distinct.size() != design.pss_shifts.size() || (distinct.size() != 1 && distinct.size() != Pci::kSectors))
    throw ConfigError("the PSS needs one shift, or three different ones");
  const BinarySequence gold = gold_sequence(f1, f2, design.pss_m, 0);
  if (design.kind == kMixed) return {f1, f2, gold};
  Sequences all;
  for (const int shift : design.pss_shifts)
    all.push_back(shifted(design.kind == kGold ? gold : sync_sequence(design.pss), shift));
  return all;
}

std::vector<int> harmless_shifts(const Sequences& pss, const BinarySequence& f1, const BinarySequence& f2, int m) {
  const BinarySequence sss = gold_sequence(f1, f2, m, 0);
  std::vector<int> shifts;
  for (int k = 0; k < kSyncLength; ++k) {
    const auto is_harmless = [&](const BinarySequence& each) {
      return std::abs(cyclic_correlation(each, sss, k)) <= SyncFamily::kGoldBound;
    };
    if (std::ranges::all_of(pss, is_harmless)) shifts.push_back(k);
  }
  return shifts;
}

std::vector<SssShifts> cell_map(const SyncDesign& design, const Sequences& pss, const BinarySequence& f1,
                                const BinarySequence& f2) {
  std::vector<SssShifts> map(Pci::kCount);
  for (Pci pci; pci.value < Pci::kCount; ++pci.value) {
    const int m0 = 15 * (pci.group() / 112) + 5 * pci.sector();
    const int m1 = pci.group() % 112;
    map[pci.value] = {wrapped(m0 - m1), m1};
    // The standard's cells take every relative shift, and so would leave none to a Gold PSS.
    if (design.kind == kGold || design.kind == kMixed)
      map[pci.value] = {wrapped(design.pss_m + 1 + pci.value % kFreeShifts), 15 * (pci.value / kFreeShifts)};
  }
  for (int m = 0; design.kind == kAvoiding && m < kFreeShifts; ++m) {
    const std::vector<int> shifts = harmless_shifts(pss, f1, f2, m);
    if (shifts.size() < Pci::kCount / kFreeShifts) throw ConfigError("too few shifts of the SSS are clear of the PSS");
    for (int cell = m; cell < Pci::kCount; cell += kFreeShifts) map[cell] = {m, shifts[cell / kFreeShifts]};
  }
  return map;
}

void give_own_shifts(const SyncDesign& design, const Sequences& pss, const BinarySequence& f1, const BinarySequence& f2,
                     std::vector<SssShifts>& map) {
  const auto& [pci, shifts] = *design.own_shifts;
  if (pci.value < 0 || pci.value >= Pci::kCount) throw ConfigError(fmt::format("{} is not a cell id", pci.value));
  if (shifts.m != wrapped(shifts.m) || shifts.k != wrapped(shifts.k))
    throw ConfigError("the shifts m and k are 0 to 126");
  if ((design.kind == kGold || design.kind == kMixed) && shifts.m == wrapped(design.pss_m))
    throw ConfigError(fmt::format("m = {} is that of the PSS, so this SSS would be a shifted PSS", shifts.m));
  if (design.kind == kAvoiding && std::ranges::count(harmless_shifts(pss, f1, f2, shifts.m), shifts.k) == 0)
    throw ConfigError(
        fmt::format("k = {} is withheld for m = {}, because it correlates with a PSS", shifts.k, shifts.m));
  if (const auto owner = std::ranges::find(map, shifts) - map.begin(); owner != Pci::kCount && owner != pci.value)
    throw ConfigError(fmt::format("m = {} and k = {} are those of cell {}", shifts.m, shifts.k, owner));
  map[pci.value] = shifts;
}

float bpsk(std::uint8_t bit) noexcept { return bit != 0 ? -1.0F : 1.0F; }

}  // namespace

SyncFamily::SyncFamily(const SyncDesign& design) : drops_middle_(design.drops_middle) {
  const BinarySequence f1 = sync_sequence(design.first);
  const BinarySequence f2 = sync_sequence(design.second);
  const Sequences all_pss = pss_of(design, f1, f2);
  check_polynomials(design, f1, f2);
  shifts_ = cell_map(design, all_pss, f1, f2);
  if (design.own_shifts) give_own_shifts(design, all_pss, f1, f2, shifts_);

  for (int n = 0; n < 2 * kSyncLength; ++n) {
    factors_[0][n] = bpsk(f1[n % kSyncLength]);
    factors_[1][n] = bpsk(f2[n % kSyncLength]);
  }
  for (const BinarySequence& bits : all_pss) {
    std::ranges::transform(bits, pss_.emplace_back().begin(), bpsk);
    if (drops_middle_) pss_.back()[kMiddle] = 0;
  }
  fixes_first_ = groups(true).front().size() <= groups(false).front().size();
  groups_ = groups(fixes_first_);
  correlator_.emplace(fixes_first_ ? f2 : f1);
}

std::vector<std::vector<SyncFamily::Group>> SyncFamily::groups(bool fixes_first) const {
  std::vector<std::vector<Group>> by_pss(pss_.size());
  for (int cell = 0; cell < Pci::kCount; ++cell) {
    const std::array factor_shifts = {wrapped(shifts_[cell].m + shifts_[cell].k), shifts_[cell].k};
    const int fixed = factor_shifts[fixes_first ? 0 : 1];
    std::vector<Group>& known = by_pss[pss_index({cell})];
    const auto found = std::ranges::find(known, fixed, &Group::fixed_shift);
    Group& group = found != known.end() ? *found : known.emplace_back(Group{fixed, {}});
    group.cells_and_shifts.emplace_back(cell, factor_shifts[fixes_first ? 1 : 0]);
  }
  return by_pss;
}

SyncSequence SyncFamily::sss(Pci pci) const noexcept {
  const auto [m, k] = shifts_[pci.value];
  SyncSequence sequence;
  for (int n = 0; n < kSyncLength; ++n) sequence[n] = factors_[0][n + wrapped(m + k)] * factors_[1][n + k];
  if (drops_middle_) sequence[kMiddle] = 0;
  return sequence;
}

void SyncFamily::correlate_sss(std::span<const Sample, kSyncLength> received, int pss_index,
                               std::span<Sample, Pci::kCount> out) const noexcept {
  for (const Group& group : groups_[pss_index]) {
    const float* const fixed = &factors_[fixes_first_ ? 0 : 1][group.fixed_shift];
    std::array<Sample, kSyncLength + 1> values{};
    for (int n = 0; n < kSyncLength; ++n) values[correlator_->column(n)] = received[n] * fixed[n];
    if (drops_middle_) values[correlator_->column(kMiddle)] = 0;
    HadamardCorrelator::transform(values);
    for (const auto& [cell, shift] : group.cells_and_shifts) out[cell] = values[correlator_->row(shift)];
  }
}

}  // namespace nrphy
