#pragma once

#include <optional>
#include <vector>

#include "phy/broadcast/layout.hpp"

namespace nrphy::broadcast {

/// What a receiver's user and operator say. An empty list allows everything, except that of rights.
struct Wishes {
  std::vector<int> services{};
  std::vector<int> programmes{};
  std::vector<Kind> kinds{};
  std::vector<Codec> codecs{};
  int max_quality = 7;
  std::optional<Scope> scope{};
  std::optional<int> device_id{};
  std::optional<int> device_type{};
  std::vector<int> rights{};  ///< the restricted services that it may take
  /// Takes all that it may, whatever the speed and the SNR, and every version of a programme.
  bool takes_all = false;
};

/// In falling priority. A flag says only whether the receiver is fixed, and without any source it is taken to move.
enum class SpeedSource : std::uint8_t { kConfigured, kFlag, kMac, kPilots, kAssumed };
inline constexpr std::array<std::string_view, 5> kSpeedSourceNames = {"configured", "flag", "mac", "pilots", "assumed"};

struct Speed {
  std::optional<double> kmh;  ///< nothing for a receiver that moves, but is not known how fast
  SpeedSource source = SpeedSource::kAssumed;
};

/// Why a service is decoded, or is not.
enum class Reason : std::uint8_t {
  kSelected,
  kBestEffort,  ///< decoded though it does not suit, because nothing does
  kOtherVersion,
  kTooFast,
  kTooWeak,
  kFailing,
  kWaiting,  ///< it suits again, but has not for long enough
  kNotWanted,
  kOtherScope,
  kNotAssigned,
  kNoRights,
  kBeyondReceiver,  ///< its partition needs a higher sample rate, or more memory
};
inline constexpr std::array<std::string_view, 12> kReasonNames = {
    "selected", "best_effort", "other_version", "too_fast",     "too_weak",  "failing",
    "waiting",  "not_wanted",  "other_scope",   "not_assigned", "no_rights", "beyond_receiver"};

constexpr bool is_decoded(Reason reason) noexcept { return reason <= Reason::kBestEffort; }

/// Chooses the services of each frame. Only construction allocates.
class Selector {
 public:
  /// It steps down at once, and up after this long below this share of the limit.
  static constexpr double kPatienceSeconds = 2;
  static constexpr double kSafeShare = 0.8;

  struct Conditions {
    double seconds;  ///< any steady time
    double carrier_hz;
    Speed speed;
    double snr_db;
    unsigned carried_partitions = ~0U;  ///< a bit for each that the receiver can take
  };

  using Reasons = std::array<Reason, kMaxServices>;

  explicit Selector(Wishes wishes) : wishes_(std::move(wishes)) {}

  /// For each of the layout's services.
  Reasons choose(const FrameLayout& layout, const Conditions& conditions) noexcept;

  /// How a service that was decoded fared in one frame.
  void note_frame(int service, bool has_mostly_failed) noexcept;

  /// Rights beside those of the wishes.
  void grant(const FixedVector<int, kMaxServices>& rights) noexcept { granted_ = rights; }
  void forget() noexcept { standings_.clear(); }

  bool allows_scope(const Partition& partition) const noexcept {
    return wishes_.scope.value_or(partition.scope) == partition.scope;
  }

 private:
  struct Standing {
    int service = 0;
    std::optional<Reason> bar{};
    std::optional<double> suits_since{};
    int failed_frames = 0;
  };

  Reason permission(const Service& service, const FrameLayout& layout, const Conditions& conditions) const noexcept;
  static Reason fitness(const Service& service, const Partition& partition, const Conditions& conditions,
                        Standing& standing) noexcept;
  void make_do(const FrameLayout& layout, Reasons& reasons) const noexcept;

  Wishes wishes_;
  FixedVector<int, kMaxServices> granted_;
  FixedVector<Standing, kMaxServices> standings_;  ///< in the order of the last layout
};

}  // namespace nrphy::broadcast
