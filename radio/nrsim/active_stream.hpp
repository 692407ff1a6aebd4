#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <thread>

namespace nrphy::nrsim {

/// A stream's end while it is active. SoapyRemote's server goes on calling a stream on one thread while another starts
/// and stops it. The calls take no lock.
template <typename End>
class ActiveStream {
 public:
  bool is_active() const noexcept { return offered_.load() != nullptr; }

  void start(std::unique_ptr<End> end) noexcept {
    end_ = std::move(end);
    offered_.store(end_.get());
  }

  /// Waits for the calls that have begun. All accesses are sequentially consistent, so a later one sees no end.
  void stop() noexcept {
    offered_.store(nullptr);
    while (calls_.load() > 0) std::this_thread::sleep_for(std::chrono::microseconds(100));
    end_.reset();
  }

  /// What `call` returns, or nothing if the stream is not active.
  template <typename Call>
  std::optional<int> use(Call call) noexcept {
    ++calls_;
    End* const end = offered_.load();
    const std::optional<int> result = end != nullptr ? std::optional(call(*end)) : std::nullopt;
    --calls_;
    return result;
  }

 private:
  std::unique_ptr<End> end_;
  std::atomic<End*> offered_ = nullptr;
  std::atomic<int> calls_ = 0;
};

}  // namespace nrphy::nrsim
