#include "phy/nr/search/block_search.hpp"

#include <algorithm>

namespace nrphy {
namespace {

// In periods of the spacing. An SSB lasts 4.3 of them, and the filters ring at a block's ends.
constexpr int kBlockPeriods = 32;
constexpr double kLeadIn = 0.75;
constexpr double kOverlap = 5.75;
constexpr double kSeam = 0.2;
constexpr double kSsbPeriods = 4.3;

/// How many cells may lie on top of each other.
constexpr int kRounds = 4;

// These bound the work that one block can cause.
constexpr std::size_t kCandidatesPerGroup = 256;
constexpr std::size_t kAttemptsPerGroup = 24;

}  // namespace

bool same_transmission(const SsbReport& a, const SsbReport& b, double sample_rate) noexcept {
  const double subcarrier = spacing(a.scs).value();
  return a.pci == b.pci && a.scs == b.scs && std::abs(a.position - b.position) < 2 * sample_rate / subcarrier &&
         std::abs(a.offset_hz - b.offset_hz) < 4 * subcarrier;
}

BlockSearch::BlockSearch(Scs scs, double sample_rate, std::span<const SearchTarget> targets, const SsbDesign& design)
    : targets_(targets.begin(), targets.end()),
      spectrum_(scs, sample_rate, kBlockPeriods, design.layout),
      receiver_(design),
      correlator_(spectrum_.periods(), receiver_.family()),
      width_in_bins_(design.layout.subcarriers * spectrum_.periods()) {
  // An SSB that has lost more than this to the edge of the stream is not worth the search.
  const double limit = ssb_offset_limit(scs, sample_rate) + 2 * rb_width(scs).value();
  for (std::size_t target = 0; target < targets.size(); ++target) {
    const double low = std::max(targets[target].offset_hz - targets[target].tolerance_hz, -limit) / spectrum_.bin_hz();
    const double high = std::min(targets[target].offset_hz + targets[target].tolerance_hz, limit) / spectrum_.bin_hz();
    if (targets[target].scs != scs || low > high) continue;
    for (FrequencyGroup& group : correlator_.groups_for((low + high) / 2, (high - low) / 2)) {
      group.target = target;
      groups_.push_back(group);
    }
  }
  candidates_.reserve(kCandidatesPerGroup * (groups_.size() + 1));
  tried_.reserve(kAttemptsPerGroup * (groups_.size() + 1));
  cancelled_.reserve(kMaxReports);
  uncovered_.reserve(kMaxReports);
  reports_.reserve(kMaxReports);
}

SampleTime BlockSearch::lead_in() const noexcept { return std::llround(kLeadIn * spectrum_.samples_per_period()); }

SampleTime BlockSearch::hop() const noexcept {
  return std::llround((spectrum_.periods() - kOverlap) * spectrum_.samples_per_period());
}

std::span<const SsbReport> BlockSearch::search(TimedSamples block, const std::vector<bool>& active,
                                               SearchProgress& progress) noexcept {
  reports_.clear();
  if (std::ranges::none_of(groups_, [&](const FrequencyGroup& group) { return active[group.target]; })) return {};
  if (!spectrum_.load(block)) return {};
  progress.most_tones = std::max(progress.most_tones, spectrum_.tones());

  for (int round = 0; round < kRounds && (round == 0 || !uncovered_.empty()); ++round) {
    collect_candidates(active, round == 0);
    if (round == 0) expect_repeats(active);
    tried_.clear();
    cancelled_.clear();
    for (const PssCandidate& candidate : candidates_) {
      if (tried_.size() == tried_.capacity() || reports_.size() == kMaxReports) break;
      try_candidate(candidate, progress);
    }
    std::swap(uncovered_, cancelled_);
  }
  std::ranges::sort(reports_, {}, &SsbReport::position);
  return reports_;
}

bool BlockSearch::overlaps(const PssCandidate& candidate, std::span<const PssCandidate> blocks) const noexcept {
  return std::ranges::any_of(blocks, [&](const PssCandidate& block) {
    return std::abs(candidate.time - block.time) < kSsbPeriods && std::abs(candidate.bin - block.bin) < width_in_bins_;
  });
}

void BlockSearch::collect_candidates(const std::vector<bool>& active, bool first_round) noexcept {
  candidates_.clear();
  for (const FrequencyGroup& group : groups_) {
    const auto is_beneath = [&](const PssCandidate& block) {
      const std::ptrdiff_t middle = group.first_bin + group.hypotheses * correlator_.bins_per_hypothesis() / 2;
      return std::abs(middle - block.bin) < width_in_bins_;
    };
    if (!active[group.target] || (!first_round && std::ranges::none_of(uncovered_, is_beneath))) continue;
    correlator_.correlate(spectrum_, group, kLeadIn - kSeam, spectrum_.periods() - kOverlap + kLeadIn + kSeam,
                          candidates_);
  }
  if (!first_round)
    std::erase_if(candidates_, [&](const PssCandidate& candidate) { return !overlaps(candidate, uncovered_); });
  std::ranges::sort(candidates_, std::greater(), &PssCandidate::score);
}

void BlockSearch::expect_repeats(const std::vector<bool>& active) noexcept {
  constexpr double kUsualPeriodSeconds = 20e-3;
  const double seconds_per_period = spectrum_.seconds_at(1) - spectrum_.seconds_at(0);
  for (const auto& [seconds, missed] : misses_) {
    for (int repeat = 1; repeat <= 3 && missed.pci && active[missed.target]; ++repeat) {
      const double time = (seconds + repeat * kUsualPeriodSeconds - spectrum_.seconds_at(0)) / seconds_per_period;
      if (time < kLeadIn || time >= spectrum_.periods() - kOverlap + kLeadIn ||
          candidates_.size() == candidates_.capacity())
        continue;
      candidates_.push_back(missed);
      candidates_.back().time = time;
    }
  }
}

void BlockSearch::try_candidate(const PssCandidate& candidate, SearchProgress& progress) noexcept {
  const int narrow_rate = receiver_.size();
  // An expected block may have drifted by 20 ppm of 60 ms.
  const int reach = candidate.pci ? narrow_rate / 24 : (narrow_rate + 95) / 96;
  const auto is_same_peak = [&](const PssCandidate& other) {
    return other.pss == candidate.pss && std::abs(other.time - candidate.time) * narrow_rate <= reach &&
           std::abs(other.bin - candidate.bin) <= spectrum_.periods();
  };
  // What overlaps a block that was just cancelled is probably its sidelobe; if not, the next round finds it again.
  if (overlaps(candidate, cancelled_) || std::ranges::any_of(tried_, is_same_peak)) return;
  tried_.push_back(candidate);

  const SsbAttempt attempt =
      receiver_.receive(spectrum_.narrowband(candidate.bin), {.position = candidate.time * narrow_rate,
                                                              .reach = reach,
                                                              .pss = candidate.pss,
                                                              .pci = candidate.pci,
                                                              .frames = 100 * spectrum_.seconds_at(candidate.time)});
  if (!candidate.pci) progress.add(attempt);
  if (!candidate.pci && attempt.tried_pbch && !attempt.reading) {
    Miss& miss =
        misses_[next_miss_++ % misses_.size()] = {spectrum_.seconds_at(attempt.position / narrow_rate), candidate};
    miss.candidate.bin += std::lround(attempt.frequency * spectrum_.periods());
    miss.candidate.pci = attempt.pci;
  }
  if (!attempt.reading) return;

  const SsbReport report =
      spectrum_.report(attempt.pci, *attempt.reading, candidate.bin, targets_[candidate.target].nominal);
  const double sample_rate = spectrum_.bin_hz() * static_cast<double>(spectrum_.size());
  if (std::ranges::any_of(reports_,
                          [&](const SsbReport& other) { return same_transmission(report, other, sample_rate); }))
    return;
  reports_.push_back(report);
  spectrum_.cancel(receiver_, candidate.bin);
  cancelled_.push_back(candidate);
}

}  // namespace nrphy
