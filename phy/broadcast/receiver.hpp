#pragma once

#include "phy/broadcast/payload_reader.hpp"

namespace nrphy::broadcast {

struct ReceiverConfig {
  double sample_rate = 0;
  double carrier_hz = 0;
  std::optional<double> speed_kmh{};
  std::optional<bool> is_mobile{};
  Wishes wishes{};
};

struct ReceiverListener {
  PayloadReader::Handler packet = [](int, Packet, int) {};
  /// After the frame's last packet.
  std::function<void(const FrameReport& report)> frame = [](const FrameReport&) {};
};

/// Finds broadcast frames in a stream, follows them, and decodes the services that suit it. It needs to know nothing
/// about the signal, and knows nothing of threads or devices. Only construction allocates. It is large.
class Receiver {
 public:
  /// It coasts through this many missed heads, while it searches.
  static constexpr int kMostMisses = 3;
  /// For how long a speed from tell_speed() holds.
  static constexpr double kFreshSeconds = 5;

  /// Throws ConfigError for a rate that will not do.
  Receiver(const ReceiverConfig& config, ReceiverListener listener);

  /// Takes any number of samples. Time may jump.
  void receive(TimedSamples input) noexcept;

  /// The stream has ended.
  void finish() noexcept;

  /// The same stream comes again from its start. Clock, frequency and speed stay known.
  void rewind() noexcept;

  /// From a satellite receiver, for example. Nothing withdraws it.
  void tell_speed(std::optional<double> kmh) noexcept;
  void grant(const FixedVector<int, kMaxServices>& rights) noexcept { selector_.grant(rights); }

  bool is_locked() const noexcept { return is_locked_; }
  Speed speed() const noexcept;

 private:
  bool follow() noexcept;
  bool search() noexcept;
  void learn_layout() noexcept;
  void open_frame() noexcept;
  void close_frame(bool is_cut_short) noexcept;
  int partition_to_measure(unsigned carried) const noexcept;
  void search_from(SampleTime time) noexcept;
  double seconds() const noexcept { return static_cast<double>(demodulator_.history().end()) / config_.sample_rate; }

  ReceiverConfig config_;
  std::function<void(const FrameReport&)> on_frame_;
  Demodulator demodulator_;
  PreambleSearch search_;
  FrameTracker tracker_;
  SpeedMeter meter_;
  Selector selector_;
  PayloadReader payload_;

  std::optional<Sighting> sighting_;
  bool is_locked_ = false;
  int misses_ = 0;
  std::optional<double> told_kmh_;
  double told_at_ = 0;

  FrameHeader header_;
  /// The last control data that was whole, and what it said.
  std::optional<ControlData> control_;
  const char* problem_ = nullptr;
  FrameLayout layout_;

  bool is_frame_open_ = false;
  FrameReport report_;
};

}  // namespace nrphy::broadcast
