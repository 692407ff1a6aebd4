#pragma once

#include <deque>

#include "phy/dsp/resampler.hpp"
#include "radio/pipeline/pipeline.hpp"
#include "radio/tx_stream.hpp"

namespace nrphy {

/// Builds slots one lead ahead of the air, and sends them. A slot that is late is left out, and time stays aligned.
class TxPipeline final : public Pipeline {
 public:
  /// Writes one slot at the PHY's rate. Runs on the PHY thread.
  using SlotSource = std::function<void(std::int64_t slot, std::span<Sample> samples)>;

  /// A source whose builders take slots in turn. Builder 0 is the PHY thread, which also runs `assign` before each slot
  /// and `join` after it, both in the order of the slots.
  struct Team {
    int builders = 1;
    std::function<void(int builder, std::int64_t slot)> assign;
    std::function<void(int builder, std::int64_t slot, std::span<Sample> samples)> build;
    std::function<void(int builder, std::span<Sample> samples)> join;
  };

  /// What the Runtime must reserve.
  static std::size_t memory_bytes(const PipelineConfig& config) noexcept;

  TxPipeline(const PipelineConfig& config, TxStream& stream, Team team);
  TxPipeline(const PipelineConfig& config, TxStream& stream, SlotSource source);

 private:
  /// One builder's slot. Whoever sets `state` hands over the rest with it.
  struct Lane {
    enum class State { kIdle, kAssigned, kBuilt };

    Lane(int slot_length, bool busy_poll) : bell(busy_poll), samples(slot_length) {}

    Doorbell bell;
    std::atomic<State> state = State::kIdle;
    std::int64_t slot = 0;
    Samples samples;
    std::span<std::byte> buffer;
    Duration link_time{};
    Duration signal_time{};
  };

  void run_phy() noexcept override;
  void run_builder(int builder) noexcept override;
  void assign(int builder, std::int64_t slot, std::span<std::byte> buffer) noexcept;
  void build(int builder) noexcept;
  void hand_to_radio(int builder) noexcept;

  void run_radio() noexcept override;
  int serve_slot(std::int64_t slot) noexcept;
  int write(const Block& block, Instant instant) noexcept;
  std::int64_t open_horizon(SampleTime now) noexcept;
  std::optional<Block> take_block(std::int64_t slot) noexcept;
  void note_delay(LateCause cause, Duration delay) noexcept;
  LateCause cause_of_late(std::int64_t slot) const noexcept;
  SampleTime slot_start(std::int64_t slot) const noexcept { return resampler_.output_time(slot * config_.slot_length); }

  TxStream& stream_;
  Team team_;
  std::deque<Lane> lanes_;
  Resampler resampler_;
  BufferPool pool_;
  Ring<Block> ring_;

  // The PHY thread may build the slots from `wanted_` up to `horizon_`. These are hints that order no other data.
  alignas(kCacheLine) std::atomic<std::int64_t> wanted_ = 0;
  std::atomic<std::int64_t> horizon_ = 0;
  alignas(kCacheLine) std::atomic<bool> phy_is_working_ = false;

  // The radio thread's own.
  alignas(kCacheLine) Instant due_;  ///< when to give up on the next slot
  LateCause delay_cause_ = LateCause::kHost;
  std::int64_t delay_reaches_ = 0;  ///< the first slot that the last long delay cannot have harmed
};

}  // namespace nrphy
