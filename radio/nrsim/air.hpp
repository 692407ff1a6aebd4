#pragma once

#include <array>
#include <atomic>
#include <span>
#include <string>

#include "phy/dsp/sample_format.hpp"
#include "phy/realtime/monotonic_clock.hpp"

namespace nrphy::nrsim {

/// How far ahead of the air a transmitter may write, and how far behind it a receiver may read.
inline constexpr double kTxBufferSeconds = 0.048;
inline constexpr double kRxBufferSeconds = 0.056;

inline constexpr SampleFormat kAirFormat{SampleFormat::Type::kInt16, 32768};

/// One transmitter's place in the shared memory. Only its owner writes it.
struct alignas(kCacheLine) Port {
  std::atomic<bool> active;
  std::atomic<double> rate;  ///< by the air's clock; sample n leaves at n / rate + delay
  std::atomic<double> delay;
  std::atomic<double> frequency;
  std::atomic<float> gain;
  std::atomic<std::size_t> capacity;  ///< of its ring, a power of two
  /// The ring holds the samples from `first` up to `head`, as far as they fit.
  std::atomic<SampleTime> first;
  std::atomic<SampleTime> head;
};

/// One receiver's place, which matters only in lockstep.
struct alignas(kCacheLine) Listener {
  std::atomic<bool> active;
  std::atomic<double> heard_until;
};

/// The medium that devices of one name share across processes: a file in /dev/shm that the last user removes. Places
/// in it are held by file locks, so a process that is killed gives its own back. Times are seconds since its creation.
class Air {
 public:
  static constexpr int kPlaces = 8;
  static constexpr std::size_t kMaxRingSamples = std::size_t{1} << 25;

  /// With `lockstep`, time starts once that many devices have joined, and moves only as they consume it.
  Air(const std::string& name, int lockstep);
  ~Air();
  Air(const Air&) = delete;
  Air& operator=(const Air&) = delete;

  bool is_lockstep() const noexcept { return lockstep_ > 0; }
  double now() noexcept;

  /// Waits a little, at most until `deadline`, for now() to reach `time` or for others to move. Returns false if the
  /// deadline has passed.
  bool wait(double time, Instant deadline) noexcept;

  /// Whether a receiver that has heard up to `heard` can have everything that arrives before `time`.
  bool is_complete_until(double time, double heard) noexcept;

  // The claims throw std::runtime_error if all places are taken. A claimed place is not yet active.
  int claim_port(std::size_t ring_samples);
  int claim_listener();
  void count_joined_device() noexcept;
  void release_port(int index) noexcept;
  void release_listener(int index) noexcept;

  Port& port(int index) const noexcept;
  Listener& listener(int index) const noexcept;
  std::span<std::byte> ring(int index) const noexcept;

 private:
  struct Shared;

  void attach();
  void detach() noexcept;
  int claim(int first_lock, const char* kind);
  void forget_the_dead() noexcept;
  bool has_started() const noexcept;

  std::string path_;
  int lockstep_;
  int file_ = -1;
  Shared* shared_ = nullptr;
  /// Our own locks do not show in a test for them.
  std::array<std::atomic<bool>, 2 * kPlaces> held_{};
};

}  // namespace nrphy::nrsim
