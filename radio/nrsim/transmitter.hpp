#pragma once

#include "radio/nrsim/air.hpp"
#include "radio/nrsim/faults.hpp"
#include "radio/nrsim/tuning.hpp"

namespace nrphy::nrsim {

/// An active transmit stream. Its calls return SoapySDR's counts and codes, and do not allocate.
class Transmitter {
 public:
  /// Its oscillator is `cfo_hz` low.
  Transmitter(Air& air, const Options& options, const Tuning& tuning, SampleFormat format, double cfo_hz);
  ~Transmitter();
  Transmitter(const Transmitter&) = delete;
  Transmitter& operator=(const Transmitter&) = delete;

  int write(const std::byte* samples, std::size_t count, int flags, std::int64_t time_ns, Instant deadline) noexcept;

  /// Reports one late write, underflow or end of a burst. It may be called from another thread.
  int read_status(int& flags, Instant deadline) noexcept;

 private:
  SampleTime air_position() noexcept { return static_cast<SampleTime>(air_.now() * true_rate_); }
  bool place_write(std::optional<SampleTime> time) noexcept;
  void append(const std::byte* samples, SampleTime count) noexcept;

  Air& air_;
  const Options& options_;
  const Tuning& tuning_;
  Faults faults_;
  SampleFormat format_;
  double cfo_hz_;
  double nominal_rate_;
  double true_rate_;
  int index_;
  Port& port_;
  Samples scratch_;

  SampleTime start_;
  SampleTime next_;  ///< where the next sample goes; zeros fill the ring up to there
  bool in_burst_ = false;
  bool dropping_ = false;  ///< the rest of a write that was late
  std::atomic<int> late_reports_ = 0;
  std::atomic<int> underflow_reports_ = 0;
  std::atomic<int> burst_end_reports_ = 0;
};

}  // namespace nrphy::nrsim
