#pragma once

#include "phy/broadcast/head.hpp"
#include "phy/broadcast/synthesizer.hpp"
#include "phy/dsp/units.hpp"

namespace nrphy::broadcast {

inline constexpr Hertz kLowestSampleRate = 5400_kHz;
inline constexpr Hertz kHighestSampleRate = 125_MHz;

/// Throws ConfigError unless a transmitter or a receiver can run at this rate.
void check_sample_rate(double rate);

/// Where a transmitter's frames come from: a Gateway beside it, or frames that were built elsewhere.
class FrameSource {
 public:
  struct Frame {
    const FrameLayout& layout;  ///< it has no problem, and stays as it is until the next frame
    int frames_until_change;    ///< or 0
  };

  virtual ~FrameSource() = default;

  /// Frames are begun in order. One that was too late to be sent is left before its last symbol.
  virtual Frame begin_frame(std::int64_t number) noexcept = 0;

  /// The logical subcarriers of a partition's next symbol, valid until the next call.
  virtual std::span<const Sample> cells(int partition, int symbol) noexcept = 0;
};

struct TransmitterConfig {
  Hertz sample_rate;
  /// How far below full scale the RMS level would lie if 90% of the channel were occupied.
  double backoff_db = 12;
  /// A site of one scope is silent in the partitions of the other.
  std::optional<Scope> site{};
  /// An unchanged layout is described in every so many frames. The others have only their header.
  int control_every = 1;
  /// Builds every symbol through the filter, for comparison.
  bool always_filters = false;
};

/// Turns frames into one unbroken stream, a piece at a time. It knows nothing of threads or devices. Only construction
/// allocates.
class Transmitter {
 public:
  /// Throws ConfigError if `usual`, a layout to tune for, has a problem or does not fit the rate.
  Transmitter(const TransmitterConfig& config, const FrameLayout& usual, FrameSource& source);

  /// Writes the samples from `time` on. Frame 0 starts at time 0. Time may jump ahead, but not back.
  void build(SampleTime time, std::span<Sample> out) noexcept;

  /// Of the frame that was begun last, to the next sample.
  SampleTime frame_end() const noexcept;

 private:
  void begin_frame() noexcept;
  void add_symbols_before(SampleTime end) noexcept;
  std::span<const Sample> head_cells(int symbol) noexcept;
  float gain_for(const Waveform& waveform) const noexcept;

  TransmitterConfig config_;
  FrameSource& source_;
  Synthesizer synthesizer_;
  ControlCode control_code_;
  Samples head_cells_;

  const FrameLayout* layout_ = nullptr;
  ControlData control_;
  FrameHeader header_;
  std::int64_t frames_ = 0;
  std::int64_t start_step_ = 0;
  std::int64_t end_step_ = 0;
  int next_head_symbol_ = 0;
  std::array<int, kMaxPartitions> next_symbols_{};
};

}  // namespace nrphy::broadcast
