#pragma once

#include "phy/nr/cell/coreset0.hpp"
#include "phy/nr/downlink/cell_sync.hpp"
#include "phy/nr/downlink/reports.hpp"
#include "phy/nr/downlink/slot_receiver.hpp"
#include "phy/nr/pdcch/search_space.hpp"

namespace nrphy {

/// Goes from SSBs to SIB1, for every cell that it is told about. Around each SSB it looks at the Type0-PDCCH occasions
/// of all beams, 20 ms either way, and it combines what fails to decode. Only construction allocates.
class Sib1Reader {
 public:
  /// How much of the stream it needs to look back on, the time that a search takes to report included.
  static constexpr std::chrono::milliseconds kHistory{30};

  /// `receiver` may serve others between calls.
  Sib1Reader(double sample_rate, SlotReceiver& receiver, DownlinkHandlers handlers);

  /// `likely_case` is tried first if the SSB has 30 kHz.
  void add(const SsbReport& ssb, BurstCase likely_case) noexcept;

  /// Reads the slots that have arrived. At the end of a stream, it also reads one that is cut short.
  void advance(const SampleHistory& history, bool is_ending = false) noexcept;

 private:
  static constexpr std::size_t kMaxCells = 32;

  /// What an SSB does not tell, and a recording's metadata may not either.
  struct Guess {
    BurstCase burst_case;
    Coreset0Shape coreset0;
    /// An SSB at 15 kHz shows the phase step of symbols at 30 kHz only up to half a turn.
    bool half_turn;
  };

  struct Cell {
    std::optional<SsbReport> ssb;
    FixedVector<Guess, 4> guesses;  ///< the one that last worked first
    double next = 0;                ///< the position of the first slot that it has not looked at
    Sib1Stage stage = Sib1Stage::kNoCoreset0;
    SoftBuffer soft;
    int soft_period = -1;  ///< SIB1 may change every 160 ms
  };

  Cell& cell_of(const SsbReport& ssb) noexcept;
  void reach(Cell& cell, Sib1Stage stage, const Origin& origin) const noexcept;
  void read_slot(Cell& cell, Slot slot, const SampleHistory& history) noexcept;
  /// Returns the first DCI.
  std::optional<FoundDci> search(Cell& cell, const Guess& guess, Slot slot, const SampleHistory& history) noexcept;
  bool read_pdsch(Cell& cell, const Guess& guess, const FoundDci& dci) noexcept;
  bool is_mostly_outside(Extent rbs) const noexcept;

  double sample_rate_;
  SlotReceiver& receiver_;
  DownlinkHandlers handlers_;
  std::vector<Cell> cells_;
  // Of the slot in hand.
  SlotAlignment alignment_;
  Origin origin_;
};

}  // namespace nrphy
