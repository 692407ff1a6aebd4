#pragma once

#include <array>
#include <functional>
#include <optional>
#include <variant>

#include "phy/nr/cell/cell_plan.hpp"
#include "phy/nr/downlink/downlink_monitor.hpp"
#include "phy/nr/downlink/sib1_reader.hpp"
#include "phy/nr/search/cell_search.hpp"
#include "phy/nr/search/cell_tracker.hpp"
#include "phy/nr/sib1/sib1.hpp"

namespace nrphy {

/// Which cells a UE may follow.
struct CellChoice {
  std::optional<Pci> pci{};
  std::optional<Hertz> ssb_frequency{};

  bool allows(const SsbReport& ssb) const noexcept {
    return pci.value_or(ssb.pci) == ssb.pci && (!ssb_frequency || ssb_frequency == ssb.nominal);
  }
};

struct UeConfig {
  CellSearchConfig search;
  /// Whether to follow a cell once it is found. Without, it only ever searches, as `nrphy scan` does.
  bool track = true;
  /// Whether to look for other cells while it follows one.
  bool keep_searching = false;
  CellChoice choice{};
  /// Cases B and C look alike until a burst has several blocks, so the band must tell.
  BurstCase case_at_30khz = BurstCase::kC;
  /// The width of the carrier whose largest transport blocks it must be able to take.
  int carrier_rbs = 1;
  /// Whether to take the bits of a PBCH that it can predict as known, while it follows a cell.
  bool foresees = true;
  /// Its SSB replaces that of `search`.
  Methods methods{};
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

/// The transport block of a SIB1 whose CRC passed.
struct Sib1Report {
  Origin origin;
  FixedVector<std::uint8_t, kMaxSib1Bytes> block;
};

/// Fixed in size and trivially copyable, so that a ring can carry it.
using UeEvent = std::variant<SsbReport, CellFound, CellLost, StillSearching, DciReport, Sib1Report, Sib1Progress>;

/// Turns samples into events: it searches, reads the SIB1 of what it finds, follows one cell, and searches again when
/// that is lost. It knows nothing of threads or devices. Only construction allocates.
class Ue {
 public:
  /// They must not throw. On a real-time thread they must not block or allocate either.
  using Handler = std::function<void(const UeEvent&)>;
  using DataHandler = std::function<void(const DataReport&)>;

  /// `on_data` sees every PDSCH that was tried.
  Ue(const UeConfig& config, Handler handler, DataHandler on_data = {});
  Ue(const Ue&) = delete;
  Ue& operator=(const Ue&) = delete;

  /// Time may jump between calls, as it does after an overflow.
  void receive(TimedSamples input) noexcept;

  /// Deals with what is left at the end of a stream.
  void finish() noexcept;

  /// Since the last StillSearching event.
  const SearchProgress& progress() const noexcept { return search_.progress(); }

  /// The last SSB of the cell that it follows, or null.
  const SsbReport* followed() const noexcept { return tracking_ != nullptr ? &tracking_->latest() : nullptr; }

  /// Where that cell's slots lie, if there is one.
  CellSync sync() const noexcept {
    return {tracking_->filtered(), tracking_->burst_case(), config_.search.sample_rate};
  }

  /// What to listen for in that cell, until it is lost.
  void monitor(const MonitorConfig& config) noexcept { monitor_.configure(config); }

  const SlotReceiver& slot_receiver() const noexcept { return slot_receiver_; }

  /// Leaves the cell only if the choice excludes it.
  void choose(const CellChoice& choice) noexcept;
  void leave_cell() noexcept;

 private:
  void receive_piece(TimedSamples input) noexcept;
  void on_ssb(const SsbReport& report) noexcept;
  void on_search_result(const SsbReport& report) noexcept;
  void on_sib1_data(const DataReport& data) const noexcept;
  void follow(const SsbReport& report) noexcept;

  UeConfig config_;
  Handler handler_;
  DataHandler on_data_;
  CellSearch search_;
  std::array<std::optional<CellTracker>, std::size(kAllScs)> trackers_;
  CellTracker* tracking_ = nullptr;
  SampleTime tracking_since_ = 0;
  std::optional<SsbReport> strongest_;  ///< of the cells just found
  SampleTime now_ = 0;

  SampleHistory history_;
  SlotReceiver slot_receiver_;
  Sib1Reader sib1_reader_;
  DownlinkMonitor monitor_;
};

}  // namespace nrphy
