#pragma once

#include <map>
#include <vector>

#include "mac_stub/feedback.hpp"

namespace nrphy {

/// Decides what a UE sends. It is silent unless it has been sent traffic lately, or is to send test UCI.
class Reporter {
 public:
  struct Uci {
    Pucch pucch;
    UciBits payload;
  };

  /// `lead_slots` is the PHY's. Throws InputError if the cell cannot carry the test UCI.
  Reporter(const UplinkChannel& channel, Scs scs, int lead_slots, std::optional<int> test_bits);

  /// A block that was tried, in a slot of the SFN period.
  void note_block(int slot, bool has_passed, double snr_db);

  std::vector<Uci> ucis_in(std::int64_t slot);

 private:
  struct Window {
    Word acknowledged = 0;
    int blocks = 0;
    double snr_sum_db = 0;
  };

  UplinkChannel channel_;
  Scs scs_;
  int lead_slots_;
  std::optional<Pucch> test_;
  std::map<int, Window> windows_;  ///< by their number in the SFN period
  int reports_left_ = 0;
};

}  // namespace nrphy
