#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "phy/nr/ssb/ssb_receiver.hpp"

namespace nrphy {

/// How far a search got, for telling a user why it found nothing.
struct SearchProgress {
  std::int64_t samples = 0;
  double energy = 0;
  float peak = 0;
  std::int64_t clipped = 0;  ///< I and Q values at full scale
  int most_tones = 0;        ///< removed from any one block
  float best_pss_score = 0;
  float best_sss_score = 0;  ///< of the attempts whose CRC did not pass
  Pci best_sss_pci;
  std::int64_t crc_failures = 0;
  std::int64_t ssbs = 0;

  void add(std::span<const Sample> input) noexcept;
  void add(const SsbAttempt& attempt) noexcept;

  enum class Stage { kSilence, kNoPss, kNoSss, kCrcFailed, kDecoded };
  Stage stage() const noexcept;

  double level_dbfs() const noexcept;
  /// The share of values that a converter clipped. Zero for input that is not limited to full scale at all.
  double clipped_share() const noexcept;
};

/// "silence", "no_pss", "no_sss", "crc_failed" or "decoded".
std::string_view name_of(SearchProgress::Stage stage) noexcept;

/// Level, clipping, PSS, SSS and CRC in a line, with what to try next.
std::string describe(const SearchProgress& progress);

}  // namespace nrphy
