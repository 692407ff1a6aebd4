#include "phy/broadcast/selector.hpp"

#include "phy/broadcast/block_code.hpp"

namespace nrphy::broadcast {
namespace {

constexpr double kSnrHysteresisDb = 1.5;

template <typename List, typename T>
bool holds(const List& list, T value) noexcept {
  return std::ranges::count(list, value) != 0;
}

template <typename List, typename T>
bool allows(const List& list, T value) noexcept {
  return list.empty() || holds(list, value);
}

constexpr Kind medium_of(Kind kind) noexcept {
  return kind == Kind::kMobileVideo || kind == Kind::kFixedVideo ? Kind::kVideo : kind;
}

bool are_versions(const Service& a, const Service& b) noexcept {
  return a.content.programme == b.content.programme && medium_of(a.content.kind) == medium_of(b.content.kind);
}

constexpr bool is_unfit(Reason reason) noexcept { return reason >= Reason::kTooFast && reason <= Reason::kWaiting; }

/// A device's own assignment goes before that of its type.
int assigned_partitions(const FrameLayout& layout, const Wishes& wishes) noexcept {
  int partitions = ~0;
  for (const Assignment& assignment : layout.assignments) {
    if (!assignment.is_type && assignment.id == wishes.device_id) return assignment.partitions;
    if (assignment.is_type && assignment.id == wishes.device_type) partitions = assignment.partitions;
  }
  return partitions;
}

/// Of the versions that have this reason, only the one that ranks highest keeps it. The others get `demoted(i)`.
template <typename Rank, typename Demoted>
void keep_best(const FrameLayout& layout, Selector::Reasons& reasons, Reason reason, Rank rank, Demoted demoted) {
  for (std::size_t i = 0; i < layout.services.size(); ++i) {
    for (std::size_t j = 0; j < i && reasons[i] == reason; ++j) {
      if (reasons[j] != reason || !are_versions(layout.services[i], layout.services[j])) continue;
      const std::size_t loser = rank(layout.services[i]) > rank(layout.services[j]) ? j : i;
      reasons[loser] = demoted(loser);
    }
  }
}

}  // namespace

Reason Selector::permission(const Service& service, const FrameLayout& layout,
                            const Conditions& conditions) const noexcept {
  const Content& content = service.content;
  if (!allows(wishes_.services, service.id) || !allows(wishes_.programmes, content.programme) ||
      !(allows(wishes_.kinds, content.kind) || allows(wishes_.kinds, medium_of(content.kind))) ||
      !allows(wishes_.codecs, content.codec) || content.quality > wishes_.max_quality)
    return Reason::kNotWanted;
  if (!allows_scope(layout.partitions[service.partition])) return Reason::kOtherScope;
  if ((assigned_partitions(layout, wishes_) >> service.partition & 1) == 0) return Reason::kNotAssigned;
  if (content.is_restricted && !holds(wishes_.rights, service.id) && !holds(granted_, service.id))
    return Reason::kNoRights;
  return (conditions.carried_partitions >> service.partition & 1) != 0 ? Reason::kSelected : Reason::kBeyondReceiver;
}

Reason Selector::fitness(const Service& service, const Partition& partition, const Conditions& conditions,
                         Standing& standing) noexcept {
  const bool is_for_fixed = service.content.kind == Kind::kFixedVideo;
  if (!conditions.speed.kmh && (partition.mobility < Mobility::kVehicle || is_for_fixed)) return Reason::kTooFast;
  double limit = speed_kmh_at(partition.doppler_limit(), conditions.carrier_hz);
  if (is_for_fixed) limit = std::min(limit, kFastestFixedKmh);
  const double share = conditions.speed.kmh.value_or(0) / limit;
  // Below Shannon's bound it is not worth trying. Above it, the decoder's own failures decide.
  const double margin_db = conditions.snr_db - power_to_db(std::exp2(Coding(service).bits_per_cell()) - 1);

  if (share > 1 || margin_db < 0) standing.bar = share > 1 ? Reason::kTooFast : Reason::kTooWeak;
  if (!standing.bar) return Reason::kSelected;
  if (share > kSafeShare || margin_db < kSnrHysteresisDb) {
    standing.suits_since.reset();
    return *standing.bar;
  }
  if (!standing.suits_since) standing.suits_since = conditions.seconds;
  if (conditions.seconds - *standing.suits_since < kPatienceSeconds)
    return standing.bar == Reason::kFailing ? Reason::kFailing : Reason::kWaiting;
  standing = {service.id};
  return Reason::kSelected;
}

/// A programme with no version that suits takes its most tolerant one: if that has only been failing, if the programme
/// was asked for by name, or if the receiver would otherwise have nothing.
void Selector::make_do(const FrameLayout& layout, Reasons& reasons) const noexcept {
  const auto tolerance = [&](const Service& service) { return layout.partitions[service.partition].doppler_limit(); };
  const std::size_t count = layout.services.size();
  double most_tolerant = 0;
  for (std::size_t i = 0; i < count; ++i) {
    if (is_unfit(reasons[i])) most_tolerant = std::max(most_tolerant, tolerance(layout.services[i]));
  }
  const bool has_nothing = !holds(std::span(reasons).first(count), Reason::kSelected);
  const bool is_asked_for = !wishes_.services.empty() || !wishes_.programmes.empty();

  const Reasons before = reasons;
  for (std::size_t i = 0; i < count; ++i) {
    const Service& service = layout.services[i];
    bool has_version = false;
    for (std::size_t j = 0; j < count; ++j)
      has_version = has_version || (before[j] == Reason::kSelected && are_versions(service, layout.services[j]));
    if (!is_unfit(before[i]) || has_version) continue;
    if (before[i] == Reason::kFailing || is_asked_for || (has_nothing && tolerance(service) == most_tolerant))
      reasons[i] = Reason::kBestEffort;
  }
  keep_best(layout, reasons, Reason::kBestEffort, tolerance, [&](std::size_t i) { return before[i]; });
}

Selector::Reasons Selector::choose(const FrameLayout& layout, const Conditions& conditions) noexcept {
  Reasons reasons{};
  FixedVector<Standing, kMaxServices> standings;
  for (std::size_t i = 0; i < layout.services.size(); ++i) {
    const Service& service = layout.services[i];
    const Standing* const known = std::ranges::find(standings_, service.id, &Standing::service);
    standings.push_back(known != standings_.end() ? *known : Standing{service.id});
    reasons[i] = permission(service, layout, conditions);
    if (reasons[i] == Reason::kSelected && !wishes_.takes_all)
      reasons[i] = fitness(service, layout.partitions[service.partition], conditions, standings.back());
  }
  standings_ = standings;
  if (wishes_.takes_all) return reasons;

  const auto rank = [&](const Service& service) {
    return std::tuple(service.content.quality, service.content.kind == Kind::kFixedVideo,
                      layout.partitions[service.partition].doppler_limit());
  };
  keep_best(layout, reasons, Reason::kSelected, rank, [](std::size_t) { return Reason::kOtherVersion; });
  make_do(layout, reasons);
  return reasons;
}

void Selector::note_frame(int service, bool has_mostly_failed) noexcept {
  Standing* const standing = std::ranges::find(standings_, service, &Standing::service);
  if (standing == standings_.end()) return;
  standing->failed_frames = has_mostly_failed ? standing->failed_frames + 1 : 0;
  if (standing->failed_frames >= 2 && !standing->bar) standing->bar = Reason::kFailing;
}

}  // namespace nrphy::broadcast
