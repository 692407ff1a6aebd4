#pragma once

#include <optional>
#include <span>

#include "phy/realtime/monotonic_clock.hpp"
#include "radio/stream.hpp"

namespace nrphy {

/// Reads samples and keeps count of them. Time starts at 0, never runs backwards, and jumps where samples were lost.
/// One thread at a time may use it; after start() it does not allocate, though the driver may.
class RxStream {
 public:
  struct Block {
    SampleTime time = 0;
    std::size_t count = 0;
    int error = 0;  ///< the code of one that retrying cannot mend
  };

  explicit RxStream(Radio& radio) : radio_(radio), stream_(radio, Direction::kRx) {}

  SampleFormat format() const noexcept { return stream_.format(); }
  const std::string& format_name() const noexcept { return stream_.format_name(); }
  bool is_paced() const noexcept { return radio_.is_paced(); }

  void start();

  /// Fills `buffer` with contiguous samples. It returns fewer, perhaps none, if the device times out.
  Block read(std::span<std::byte> buffer) noexcept;

  /// Known once two timestamps have agreed. Any thread may ask.
  std::optional<SampleTime> origin() const noexcept { return origin_.get(); }

  /// How often samples were lost.
  std::int64_t overflows() const noexcept { return overflows_; }
  /// How many timestamps were ignored because the next one did not bear them out.
  std::int64_t wild_timestamps() const noexcept { return wild_timestamps_; }

 private:
  /// How many samples were lost before a piece with this timestamp.
  SampleTime gap_before(std::optional<SampleTime> device_time) noexcept;
  void propose_origin(SampleTime origin, bool overflowed) noexcept;

  Radio& radio_;
  Stream stream_;
  SampleTime position_ = 0;
  StreamOrigin origin_;
  std::optional<SampleTime> proposed_origin_;
  SampleTime unconfirmed_jump_ = 0;
  bool overflow_reported_ = false;
  Instant last_read_;
  std::int64_t overflows_ = 0;
  std::int64_t wild_timestamps_ = 0;
};

}  // namespace nrphy
