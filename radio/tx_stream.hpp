#pragma once

#include <atomic>
#include <optional>
#include <span>
#include <vector>

#include "phy/realtime/monotonic_clock.hpp"
#include "radio/rx_stream.hpp"

namespace nrphy {

/// Sends samples at given times, whether or not the device has a clock. One thread at a time may use it; after
/// start() it does not allocate, though the driver may.
class TxStream {
 public:
  /// What the device reported. Silence is no proof of health: some report nothing.
  struct Reports {
    std::int64_t underflows = 0;
    std::int64_t late = 0;
  };

  /// Starts the stream, and finds out whether the device's clock runs. Throws if it must and does not. `receiver` is
  /// the device's receive stream, if it has one.
  explicit TxStream(Radio& radio, RxStream* receiver = nullptr);

  SampleFormat format() const noexcept { return stream_.format(); }
  const std::string& format_name() const noexcept { return stream_.format_name(); }
  bool is_timed() const noexcept { return timed_; }
  bool is_paced() const noexcept { return radio_.is_paced(); }

  /// Makes time 0 the instant `delay` from now.
  void start(Duration delay) noexcept;

  /// Whether now() follows the device's clock. Otherwise time moves only as the device takes samples.
  bool has_clock() const noexcept { return timed_ && is_paced(); }
  SampleTime now() noexcept;

  /// Writes all of `samples`, but for any that lie before what was already written. Gives up when `stop` is set.
  /// Returns 0, or the code of an error that retrying cannot mend.
  int write(SampleTime time, std::span<const std::byte> samples, const std::atomic<bool>& stop) noexcept;

  /// The same for a timed stream, which is then silent until the next write.
  int write_burst(SampleTime time, std::span<const std::byte> samples, const std::atomic<bool>& stop) noexcept;

  /// Known once a timed stream has started. Any thread may ask.
  std::optional<SampleTime> origin() const noexcept { return origin_.get(); }

  /// Moves on to `time` with nothing to send: zeros without a clock, a gap with one.
  int skip_to(SampleTime time, const std::atomic<bool>& stop) noexcept;

  /// Counts since the last call.
  Reports take_reports() noexcept;

  /// Ends with zeros and the end of the burst, so that no carrier stays on, and waits for them to leave.
  void finish() noexcept;

 private:
  bool clock_runs() const;
  SampleTime device_time() const;
  /// The median of three readings, for where nothing else would show that one is wild.
  SampleTime sure_device_time() const;
  void read_clock() noexcept;
  int send(std::span<const std::byte> samples, int last_flags, const std::atomic<bool>& stop) noexcept;

  Radio& radio_;
  Stream stream_;
  std::optional<Stream> companion_;  ///< a receive stream, for a driver whose clock needs one
  std::vector<std::byte> zeros_;
  bool timed_ = false;
  bool has_status_ = true;
  Reports reports_;

  SampleTime position_ = 0;
  StreamOrigin origin_;
  Instant clock_read_at_;
  SampleTime clock_reading_ = 0;
  int clock_disagreements_ = 0;
};

}  // namespace nrphy
