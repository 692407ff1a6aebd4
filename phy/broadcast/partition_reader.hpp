#pragma once

#include "phy/broadcast/frame_tracker.hpp"
#include "phy/broadcast/speed_meter.hpp"

namespace nrphy::broadcast {

/// One symbol of a partition, by logical subcarrier.
struct ReceivedSymbol {
  int symbol;
  std::span<const Sample> cells;
  std::span<const Sample> channel;
  float noise_power;  ///< with the interference between subcarriers, and the error of `channel`
};

/// Takes one partition's symbols out of one frame as they arrive, and estimates their channel: first along time, with
/// Wiener filters that never reach across a gap, and then along frequency. Real-time safe.
class PartitionReader {
 public:
  struct Task {
    const FrameLayout* layout = nullptr;
    int partition = 0;
    /// The symbols to give out.
    int first = 0;
    int end = 0;
    /// Is shown the pilots, if there is one. Symbols that only it needs get no estimate.
    SpeedMeter* meter = nullptr;
  };

  PartitionReader() = default;
  /// It is unusable if the arena has run out.
  PartitionReader(const Task& task, const Track& track, Arena& arena) noexcept;

  /// The next symbol, if all that it depends on has arrived. It is valid until the next call.
  std::optional<ReceivedSymbol> next(Demodulator& demodulator) noexcept;

  bool is_done() const noexcept { return read_ == read_end_ && given_ == task_.end; }
  /// How many symbols went through an FFT.
  int symbols_demodulated() const noexcept { return demodulated_; }

 private:
  static constexpr int kTimeTaps = 8;
  static constexpr int kLongestReach = 16;

  bool read_symbol(Demodulator& demodulator) noexcept;
  ReceivedSymbol estimate(int symbol) noexcept;
  CombFilter::Comb densest_comb(int first, int end) const noexcept;
  /// Returns the weight of the symbol's own pilot, and the sum of all weights' squares.
  std::pair<float, float> interpolate_in_time(int symbol, int stripe, int first, int end) noexcept;

  const Partition& partition() const noexcept { return task_.layout->partitions[task_.partition]; }
  bool wants(int symbol) const noexcept { return symbol >= wanted_first_ && symbol < wanted_end_; }
  std::span<Sample> cells_of(int symbol) const noexcept;
  std::span<Sample> pilots_of(int symbol) const noexcept;

  Task task_;
  Timeline timeline_;
  double window_offset_ = 0;
  double noise_share_ = 0;
  int pilot_period_ = 1;
  int reach_ = 0;  ///< of the filter in time, in symbols
  std::array<double, 2 * kLongestReach + 1> time_correlations_{};
  CombFilter comb_filter_;

  // The symbols whose pilots the estimates use.
  int wanted_first_ = 0;
  int wanted_end_ = 0;
  int read_ = 0;
  int read_end_ = 0;
  int given_ = 0;
  int demodulated_ = 0;
  float noise_power_ = 0;

  std::span<Sample> cells_;
  std::span<Sample> pilots_;
  std::span<Sample> comb_;
  std::span<Sample> scratch_;
  std::span<Sample> channel_;
};

}  // namespace nrphy::broadcast
