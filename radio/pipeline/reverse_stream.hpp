#pragma once

#include <atomic>

#include "phy/realtime/doorbell.hpp"
#include "phy/realtime/runtime.hpp"
#include "phy/realtime/statistics.hpp"

namespace nrphy {

/// The direction opposite to a Pipeline's, on the same device. It carries little, so one thread does both the radio's
/// part and the PHY's. That thread does not allocate, lock or format text. The control thread sees only this interface.
class ReverseStream {
 public:
  virtual ~ReverseStream() = default;
  ReverseStream(const ReverseStream&) = delete;
  ReverseStream& operator=(const ReverseStream&) = delete;

  /// It must outlive the thread: stop it, and join the runtime.
  void launch(Runtime& runtime) {
    runtime.launch(Runtime::kReverse, [this] {
      stream_error_.store(run(), std::memory_order_relaxed);
      has_finished_.store(true, std::memory_order_release);  // Pairs with the acquire in has_finished().
    });
  }

  void request_stop() noexcept {
    stop_.store(true, std::memory_order_relaxed);
    bell_.ring();
  }

  bool has_finished() const noexcept { return has_finished_.load(std::memory_order_acquire); }
  /// The code of the stream error that ended it, or 0.
  int stream_error() const noexcept { return stream_error_.load(std::memory_order_relaxed); }
  /// Bursts that were too late to send, or overflows.
  std::int64_t losses() const noexcept { return losses_.value(); }

  /// It rises for as long as the thread is not stuck.
  std::int64_t turns() const noexcept { return turns_.value(); }

 protected:
  ReverseStream() = default;

  /// Returns 0 when it is stopped, or a stream error.
  virtual int run() noexcept = 0;

  bool is_stopping() const noexcept { return stop_.load(std::memory_order_relaxed); }

  Doorbell bell_;
  Counter losses_;
  Counter turns_;
  std::atomic<bool> stop_ = false;

 private:
  std::atomic<bool> has_finished_ = false;
  std::atomic<int> stream_error_ = 0;
};

}  // namespace nrphy
