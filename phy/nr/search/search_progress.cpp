#include "phy/nr/search/search_progress.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

// Noise reaches these scores about once in 10^12 PSS hypotheses, and once in 10^8 SSS searches.
constexpr float kSignificantPss = 28;
constexpr float kSignificantSss = 24;

}  // namespace

void SearchProgress::add(std::span<const Sample> input) noexcept {
  const Level level = measure_level(input);
  samples += std::ssize(input);
  energy += level.energy;
  peak = std::max(peak, level.peak);
  clipped += static_cast<std::int64_t>(level.clipped);
}

void SearchProgress::add(const SsbAttempt& attempt) noexcept {
  best_pss_score = std::max(best_pss_score, attempt.pss_score);
  if (attempt.reading) return;
  if (attempt.tried_pbch) ++crc_failures;
  if (attempt.sss_score > best_sss_score) {
    best_sss_score = attempt.sss_score;
    best_sss_pci = attempt.pci;
  }
}

SearchProgress::Stage SearchProgress::stage() const noexcept {
  if (ssbs > 0) return Stage::kDecoded;
  if (best_sss_score >= kSignificantSss) return Stage::kCrcFailed;
  if (best_pss_score >= kSignificantPss) return Stage::kNoSss;
  return peak > 0 ? Stage::kNoPss : Stage::kSilence;
}

double SearchProgress::level_dbfs() const noexcept {
  return power_to_db(std::clamp(energy / static_cast<double>(std::max<std::int64_t>(samples, 1)), 1e-30, 1e30));
}

double SearchProgress::clipped_share() const noexcept {
  return peak > 1.001F || samples == 0 ? 0 : static_cast<double>(clipped) / static_cast<double>(2 * samples);
}

std::string_view name_of(SearchProgress::Stage stage) noexcept {
  constexpr std::string_view kNames[] = {"silence", "no_pss", "no_sss", "crc_failed", "decoded"};
  return kNames[static_cast<int>(stage)];
}

std::string describe(const SearchProgress& progress) {
  using enum SearchProgress::Stage;
  const SearchProgress::Stage stage = progress.stage();
  if (stage == kSilence) return progress.samples == 0 ? "there were no samples" : "every sample is zero";

  std::string text = fmt::format("level {:.1f} dBFS, ", progress.level_dbfs());
  text += progress.clipped_share() > 1e-3
              ? fmt::format("{:.1f}% clipped (lower the gain)", 100 * progress.clipped_share())
              : "no clipping";
  if (progress.most_tones > 0) text += fmt::format(", up to {} tones or DC removed", progress.most_tones);
  if (stage == kNoPss) {
    return text + fmt::format(
                      "; no PSS above the noise (best score {:.0f} of 127). Check the frequency, the sample "
                      "rate, the antenna and the gain",
                      progress.best_pss_score);
  }
  text += fmt::format("; PSS found (score {:.0f} of 127)", progress.best_pss_score);
  if (stage == kNoSss) {
    return text + "; no SSS follows it. The frequency error may be too large, or the sample rate wrong";
  }
  if (stage == kCrcFailed) {
    return text + fmt::format(
                      "; SSS of PCI {} found (score {:.0f}); the PBCH CRC failed. The signal may be too weak, or "
                      "the PBCH cut off or jammed",
                      progress.best_sss_pci.value, progress.best_sss_score);
  }
  return text + fmt::format("; {} SSBs decoded", progress.ssbs);
}

}  // namespace nrphy
