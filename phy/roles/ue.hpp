#pragma once

#include <array>
#include <functional>
#include <optional>
#include <variant>

#include "phy/nr/cell/cell_plan.hpp"
#include "phy/nr/search/cell_search.hpp"
#include "phy/nr/search/cell_tracker.hpp"

namespace nrphy {

struct UeConfig {
  CellSearchConfig search;
  /// Whether to follow a cell once it is found. Without, it only ever searches, as `nrphy scan` does.
  bool track = true;
  /// Whether to look for other cells while it follows one.
  bool keep_searching = false;
  /// The only cell that it may follow.
  std::optional<Pci> pci{};
  /// Cases B and C look alike until a burst has several blocks, so the band must tell.
  BurstCase case_at_30khz = BurstCase::kC;
};

/// A search of the plan's locations, in a stream at the carrier's centre.
UeConfig ue_config(const SearchPlan& plan, double sample_rate, double cfo_ppm = kDefaultCfoPpm);

struct CellFound {
  SsbReport ssb;
};

struct CellLost {
  SsbReport last_ssb;
};

/// A second of searching that found no cell to follow.
struct StillSearching {
  SearchProgress progress;
};

/// Fixed in size and trivially copyable, so that a ring can carry it.
using UeEvent = std::variant<SsbReport, CellFound, CellLost, StillSearching>;

/// Turns samples into events: it searches, follows what it finds, and searches again when that is lost. It knows
/// nothing of threads or devices. Only construction allocates.
class Ue {
 public:
  /// Must not throw. On a real-time thread it must not block or allocate either.
  using Handler = std::function<void(const UeEvent&)>;

  Ue(const UeConfig& config, Handler handler);
  Ue(const Ue&) = delete;
  Ue& operator=(const Ue&) = delete;

  /// Time may jump between calls, as it does after an overflow.
  void receive(TimedSamples input) noexcept;

  /// Deals with what is left at the end of a stream.
  void finish() noexcept { search_.flush(); }

  /// Since the last StillSearching event.
  const SearchProgress& progress() const noexcept { return search_.progress(); }

 private:
  void on_search_result(const SsbReport& report) noexcept;
  void follow(const SsbReport& report) noexcept;

  UeConfig config_;
  Handler handler_;
  CellSearch search_;
  std::array<std::optional<CellTracker>, std::size(kAllScs)> trackers_;
  CellTracker* tracking_ = nullptr;
  SampleTime tracking_since_ = 0;
  std::optional<SsbReport> strongest_;  ///< of the cells just found
  SampleTime now_ = 0;
};

}  // namespace nrphy
