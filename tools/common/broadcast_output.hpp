#pragma once

#include <string>

#include "phy/broadcast/frame_report.hpp"

namespace nrphy {

/// Shows a broadcast receiver's frames: every one as JSON, or for a reader each change of choice and one line a second.
class BroadcastOutput {
 public:
  BroadcastOutput(double sample_rate, bool json) : sample_rate_(sample_rate), json_(json) {}

  void show(const broadcast::FrameReport& report);

  std::int64_t frames() const noexcept { return frames_; }

 private:
  double sample_rate_;
  bool json_;
  std::int64_t frames_ = 0;
  std::string choice_;
  double next_row_ = 0;
  std::int64_t blocks_ = 0;
  std::int64_t good_blocks_ = 0;
};

/// Prints a layout: tables for a reader, or `layout`, `partition` and `service_plan` records.
void print_layout(const broadcast::FrameLayout& layout, double carrier_hz, std::int64_t first_frame, bool json);

}  // namespace nrphy
