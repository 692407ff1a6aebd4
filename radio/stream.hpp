#pragma once

#include <atomic>
#include <limits>
#include <string>

#include "phy/dsp/sample_format.hpp"
#include "radio/radio.hpp"

namespace nrphy {

/// An open SoapySDR stream in the device's native format, where that is one we know.
class Stream {
 public:
  Stream(Radio& radio, Direction direction);
  ~Stream();
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;

  void activate();
  void deactivate() noexcept;

  SoapySDR::Stream* handle() const noexcept { return handle_; }
  SampleFormat format() const noexcept { return format_; }
  const std::string& format_name() const noexcept { return format_name_; }
  std::size_t mtu() const noexcept { return mtu_; }

 private:
  Radio& radio_;
  SampleFormat format_;
  std::string format_name_;
  SoapySDR::Stream* handle_ = nullptr;
  std::size_t mtu_ = 0;
  bool active_ = false;
};

/// A device's count at a stream's time 0. The stream's thread sets it, and any thread may read it.
class StreamOrigin {
 public:
  std::optional<SampleTime> get() const noexcept {
    const SampleTime count = count_.load(std::memory_order_relaxed);
    return count != kUnknown ? std::optional(count) : std::nullopt;
  }
  void set(SampleTime count) noexcept { count_.store(count, std::memory_order_relaxed); }

 private:
  static constexpr SampleTime kUnknown = std::numeric_limits<SampleTime>::min();
  std::atomic<SampleTime> count_ = kUnknown;
};

/// Stream calls wait this long. Some drivers cut a timeout down to whole milliseconds.
inline constexpr int kStreamTimeoutUs = 100'000;

/// A tool gives up on a radio after this many reads that bring nothing.
inline constexpr int kEmptyReadsToGiveUp = 30;

/// What to tell a user about a code that a stream call returned.
std::string describe_stream_error(int code);

}  // namespace nrphy
