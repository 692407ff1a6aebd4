#pragma once

#include "phy/broadcast/layout_check.hpp"
#include "phy/broadcast/selector.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy::broadcast {

/// One service in one frame. All counts are zero unless it was decoded.
struct ServiceReport {
  int id = 0;
  int partition = 0;
  Content content{};
  Reason reason = Reason::kNotWanted;
  int blocks = 0;
  int good_blocks = 0;
  int packets = 0;
  int lost_packets = 0;
  int bytes = 0;
  float mer_db = 0;
};

/// What a receiver made of one frame. It can be copied between threads.
struct FrameReport {
  enum class Control : std::uint8_t {
    kRead,
    kCached,   ///< the header was read, and said that the layout is the one already known
    kCoasted,  ///< the head was missed
    kUnknown,  ///< the header was read, but the layout is not known
    kRefused,  ///< see `problem`
  };
  static constexpr std::array<std::string_view, 5> kControlNames = {"read", "cached", "coasted", "unknown", "refused"};

  SampleTime sample = 0;  ///< where it started
  int network = 0;
  int number = 0;
  Control control = Control::kRead;
  const char* problem = nullptr;
  /// The lock was lost, or the stream ended or jumped, before the frame was over.
  bool is_cut_short = false;

  double snr_db = 0;
  double cfo_hz = 0;
  double clock_ppm = 0;
  Speed speed{};  ///< that the choice went by
  /// The length of all the payload symbols that went through an FFT.
  double awake_seconds = 0;
  FixedVector<ServiceReport, kMaxServices> services{};
};

}  // namespace nrphy::broadcast
