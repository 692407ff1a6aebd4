#pragma once

#include <array>
#include <atomic>
#include <cmath>
#include <span>

#include "phy/dsp/sample.hpp"
#include "phy/realtime/doorbell.hpp"
#include "phy/realtime/runtime.hpp"
#include "phy/realtime/statistics.hpp"

namespace nrphy {

struct PipelineConfig {
  double phy_rate = 0;
  double device_rate = 0;
  double bandwidth = 0;  ///< of the signal, which resampling keeps clean
  int slot_length = 0;   ///< at the PHY's rate
  Duration lead{};
  std::int64_t slot_limit = std::numeric_limits<std::int64_t>::max();
  bool busy_poll = false;

  Duration slot_duration() const noexcept { return duration_of(slot_length, phy_rate); }
  double device_slot_length() const noexcept { return slot_length * device_rate / phy_rate; }
};

/// The stage that made a slot late.
enum class LateCause { kPhy, kRadio, kHost };
inline constexpr std::array<const char*, 3> kLateCauseNames = {"phy", "radio", "host"};

/// The parts of a slot's work: the MAC's requests, the signal itself, resampling and the sample format, and the
/// driver's write. A receiver has only the middle two.
enum class Stage { kLink, kSignal, kConvert, kRadio };
inline constexpr std::array<const char*, 4> kStageNames = {"link", "signal", "convert", "radio"};

struct PipelineStatistics {
  // Written by the radio thread.
  alignas(kCacheLine) Counter slots;  ///< that have passed, late ones included
  std::array<Counter, kLateCauseNames.size()> late_by_cause;
  Counter underflows;
  Counter overflows;
  Counter wild_timestamps;
  /// How long a slot could still have waited: until its time, or in a receiver until the ring is full.
  DurationHistogram margin;
  /// Each has one writer: the radio thread its own, and the PHY thread the others.
  std::array<DurationHistogram, kStageNames.size()> stage_times;
  // One thread writes each.
  Counter blocks_in;
  Counter blocks_out;

  // Written by the PHY thread.
  alignas(kCacheLine) Counter clipped;  ///< I and Q values
  DurationHistogram phy_time;           ///< for each slot

  Counter phy_slots;

  std::int64_t ring_depth() const noexcept { return std::max<std::int64_t>(0, blocks_in.value() - blocks_out.value()); }

  std::int64_t late_slots() const noexcept {
    std::int64_t total = 0;
    for (const Counter& counter : late_by_cause) total += counter.value();
    return total;
  }
};

/// A radio thread and a PHY thread, with samples in the device's format passing between them. Neither allocates, locks
/// or formats text. The control thread sees only this interface.
class Pipeline {
 public:
  virtual ~Pipeline() = default;
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  /// The pipeline must outlive the threads: stop it, and join the runtime.
  void launch(Runtime& runtime) {
    const auto launch_as = [&](Runtime::Thread thread, auto work) {
      runtime.launch(thread, [this, work] {
        work();
        running_.fetch_sub(1, std::memory_order_release);
      });
    };
    for (int builder = 1; builder < builders_; ++builder)
      launch_as(Runtime::builder(builder), [this, builder] { run_builder(builder); });
    launch_as(Runtime::kPhy, [this] { run_phy(); });
    launch_as(Runtime::kRadio, [this] { run_radio(); });
  }
  int builders() const noexcept { return builders_; }

  void request_stop() noexcept {
    stop_.store(true, std::memory_order_relaxed);
    radio_bell_.ring();
  }

  /// Whether all threads are done: at the slot limit, when asked, or after an error.
  bool has_finished() const noexcept {
    return running_.load(std::memory_order_acquire) == 0;  // Pairs with the release in launch().
  }

  /// The code of the stream error that ended the run, or 0.
  int stream_error() const noexcept { return stream_error_.load(std::memory_order_relaxed); }

  const PipelineConfig& config() const noexcept { return config_; }
  const PipelineStatistics& statistics() const noexcept { return statistics_; }

 protected:
  /// A pool's buffer on its way from one thread to the other.
  struct Block {
    std::int64_t slot;
    SampleTime time;  ///< at the device's rate
    std::span<std::byte> samples;
  };

  /// How long a thread with nothing to wait for sleeps before it looks again.
  static constexpr std::chrono::milliseconds kIdleWait{100};

  explicit Pipeline(const PipelineConfig& config, int builders = 1)
      : phy_bell_(config.busy_poll),
        radio_bell_(config.busy_poll),
        config_(config),
        builders_(builders),
        running_(builders + 1) {}

  virtual void run_phy() noexcept = 0;
  virtual void run_radio() noexcept = 0;
  virtual void run_builder(int /*builder*/) noexcept {}

  void count_time(Stage stage, Duration time) noexcept { statistics_.stage_times[static_cast<int>(stage)].add(time); }

  bool is_stopping() const noexcept { return stop_.load(std::memory_order_relaxed); }

  void count_late(LateCause cause, std::int64_t slots) noexcept {
    statistics_.late_by_cause[static_cast<int>(cause)].add(slots);
  }

  /// The radio thread's last act.
  void end_radio(int stream_error) noexcept {
    stream_error_.store(stream_error, std::memory_order_relaxed);
    radio_done_.store(true, std::memory_order_release);  // Pairs with the acquire in radio_is_done().
    phy_bell_.ring();
  }
  bool radio_is_done() const noexcept { return radio_done_.load(std::memory_order_acquire); }

  Doorbell phy_bell_;
  Doorbell radio_bell_;
  PipelineStatistics statistics_;
  PipelineConfig config_;
  std::atomic<bool> stop_ = false;

 private:
  int builders_;
  std::atomic<bool> radio_done_ = false;
  std::atomic<int> running_;
  std::atomic<int> stream_error_ = 0;
};

}  // namespace nrphy
