#pragma once

#include <algorithm>
#include <optional>

#include "phy/nr/pdsch/mcs.hpp"

namespace nrphy {

/// Turns a UE's reports into an MCS with which one first attempt in ten fails, and an SNR for its DCIs.
class LinkAdapter {
 public:
  void take(std::optional<double> snr_db, std::int64_t successes, std::int64_t failures) noexcept {
    // Some hundred blocks are on their way at any time, so each may move it only a little.
    constexpr double kStepDb = 0.002;
    if (snr_db) snr_db_ = std::lerp(snr_db_.value_or(*snr_db), *snr_db, 0.1);
    if (snr_db)
      offset_db_ = std::clamp(offset_db_ + kStepDb * static_cast<double>(successes - 9 * failures), -10.0, 3.0);
  }

  // Both are nothing before the first report.

  std::optional<int> mcs(McsTable table, int highest) const noexcept {
    constexpr double kGapToShannonDb = 3;
    if (!snr_db_) return std::nullopt;
    const double bits = std::log2(1 + db_to_power(*snr_db_ + offset_db_ - kGapToShannonDb));
    const auto bits_of = [](Mcs mcs) { return 1.0 * mcs.modulation_bits * mcs.rate.value / CodeRate::kOne; };
    while (highest > 0 && bits_of(mcs_of(table, highest)) > bits) --highest;
    return highest;
  }

  /// A DCI is narrow and is not sent twice, so it is given room for a fade.
  std::optional<double> control_snr_db() const noexcept {
    constexpr double kFadeDb = 8;
    return snr_db_ ? std::optional(*snr_db_ + std::min(offset_db_, 0.0) - kFadeDb) : std::nullopt;
  }

 private:
  std::optional<double> snr_db_;
  double offset_db_ = 0;
};

}  // namespace nrphy
