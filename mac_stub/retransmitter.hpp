#pragma once

#include <array>
#include <deque>
#include <map>

#include "mac_stub/feedback.hpp"
#include "phy/nr/pdcch/dci.hpp"

namespace nrphy {

/// Keeps a gNB's blocks until they are acknowledged, and gives out HARQ processes.
///
/// Feedback takes longer than 16 processes last, and waiting for it would leave most slots empty. So a block that has
/// lost its process to another is sent afresh, and only one that fails twice holds on to its own.
class Retransmitter {
 public:
  static constexpr int kMaxAttempts = 16;

  struct Block {
    std::uint32_t sequence = 0;
    int mcs = 0;
    int rbs = 0;
    int time_allocation = 0;
    int attempts = 0;
    int process = 0;
  };

  struct Counts {
    std::int64_t acknowledged = 0;
    std::int64_t retransmissions = 0;
    std::int64_t abandoned = 0;  ///< after kMaxAttempts
    std::int64_t first_failures = 0;
    std::int64_t first_successes = 0;
  };

  /// Blocks with no feedback after `patience` slots are forgotten: there is no UE, or no uplink.
  Retransmitter(int window_slots, int patience) : window_slots_(window_slots), patience_(patience) {}

  /// The oldest first. A block that is sent again is taken out of it.
  std::deque<Block>& waiting() noexcept { return waiting_; }

  /// Sets the process, the new-data bit and the redundancy version of a block's DCI.
  void send(Block block, std::int64_t slot, Dci10& dci);

  /// For feedback that was received in this slot.
  void take(const Feedback& feedback, std::int64_t slot);

  const Counts& counts() const noexcept { return counts_; }

 private:
  struct Process {
    std::optional<std::uint32_t> sequence;
    int new_data = 1;
    int transmissions = 0;
    bool is_held = false;
  };

  void release(const Block& block) noexcept;

  int window_slots_;
  int patience_;
  std::array<Process, 16> processes_{};
  std::size_t next_process_ = 0;
  std::map<std::int64_t, Block> unanswered_;  ///< by slot
  std::deque<Block> waiting_;
  std::optional<std::int64_t> last_heard_;
  Counts counts_;
};

}  // namespace nrphy
