#include "radio/pipeline/tx_pipeline.hpp"

#include <algorithm>
#include <utility>

namespace nrphy {
namespace {

/// A slot must reach the driver this long before its time.
constexpr std::chrono::microseconds kWriteMargin(100);

/// Room for the first slots to find cold caches.
constexpr std::chrono::milliseconds kStartDelay(20);

std::size_t tx_buffer_count(const PipelineConfig& config) noexcept { return config.lead / config.slot_duration() + 4; }

}  // namespace

std::size_t TxPipeline::memory_bytes(const PipelineConfig& config) noexcept {
  return tx_buffer_count(config) * (std::lround(config.device_slot_length()) + 2 * Resampler::kLargestFactor) *
         sizeof(Sample);
}

TxPipeline::TxPipeline(const PipelineConfig& config, TxStream& stream, Team team)
    : Pipeline(config, team.builders),
      stream_(stream),
      team_(std::move(team)),
      resampler_(config.phy_rate, config.device_rate, config.bandwidth, config.slot_length),
      pool_(resampler_.max_output() * stream.format().bytes_per_sample(), tx_buffer_count(config)),
      ring_(tx_buffer_count(config)) {
  for (int builder = 0; builder < builders(); ++builder) lanes_.emplace_back(config.slot_length, config.busy_poll);
}

TxPipeline::TxPipeline(const PipelineConfig& config, TxStream& stream, SlotSource source)
    : TxPipeline(config, stream,
                 Team{1,
                      {},
                      [source = std::move(source)](int /*builder*/, std::int64_t slot, std::span<Sample> samples) {
                        source(slot, samples);
                      },
                      {}}) {}

void TxPipeline::run_phy() noexcept {
  int oldest = 0;
  int busy = 0;
  for (std::int64_t slot = 0; !radio_is_done();) {
    // Pairs with the release in build().
    if (lanes_[oldest].state.load(std::memory_order_acquire) == Lane::State::kBuilt) {
      hand_to_radio(std::exchange(oldest, (oldest + 1) % builders()));
      --busy;
      continue;
    }
    slot = std::max(slot, wanted_.load(std::memory_order_relaxed));
    const bool may_start = busy < builders() && slot < horizon_.load(std::memory_order_relaxed);
    const std::span<std::byte> buffer = may_start ? pool_.take() : std::span<std::byte>();
    phy_is_working_.store(!buffer.empty() || busy > 0, std::memory_order_relaxed);
    if (buffer.empty()) {
      phy_bell_.wait_for(kIdleWait);
    } else {
      assign((oldest + busy++) % builders(), slot++, buffer);
    }
  }
  for (Lane& lane : lanes_) lane.bell.ring();
}

void TxPipeline::assign(int builder, std::int64_t slot, std::span<std::byte> buffer) noexcept {
  Lane& lane = lanes_[builder];
  const Instant start = MonotonicClock::now();
  if (team_.assign) team_.assign(builder, slot);
  lane.link_time = MonotonicClock::now() - start;
  lane.slot = slot;
  lane.buffer = buffer;
  if (builder == 0) return build(0);
  lane.state.store(Lane::State::kAssigned, std::memory_order_release);  // Pairs with the acquire in run_builder().
  lane.bell.ring();
}

void TxPipeline::run_builder(int builder) noexcept {
  for (Lane& lane = lanes_[builder]; !radio_is_done(); lane.bell.wait_for(kIdleWait)) {
    if (lane.state.load(std::memory_order_acquire) != Lane::State::kAssigned) continue;
    build(builder);
    phy_bell_.ring();
  }
}

void TxPipeline::build(int builder) noexcept {
  Lane& lane = lanes_[builder];
  const Instant start = MonotonicClock::now();
  team_.build(builder, lane.slot, lane.samples);
  lane.signal_time = MonotonicClock::now() - start;
  lane.state.store(Lane::State::kBuilt, std::memory_order_release);
}

void TxPipeline::hand_to_radio(int builder) noexcept {
  Lane& lane = lanes_[builder];
  const Instant start = MonotonicClock::now();
  if (team_.join) team_.join(builder, lane.samples);
  const TimedSamples output = resampler_.process({lane.slot * config_.slot_length, lane.samples});
  statistics_.clipped.add(static_cast<std::int64_t>(pack_samples(output.samples, stream_.format(), lane.buffer)));
  const Duration convert_time = MonotonicClock::now() - start;

  // The ring has a place for every buffer.
  ring_.push({lane.slot, output.time, lane.buffer.first(output.samples.size() * stream_.format().bytes_per_sample())});
  statistics_.blocks_in.add();
  radio_bell_.ring();

  if (team_.assign) count_time(Stage::kLink, lane.link_time);
  count_time(Stage::kSignal, lane.signal_time);
  count_time(Stage::kConvert, convert_time);
  statistics_.phy_time.add(lane.link_time + lane.signal_time + convert_time);
  statistics_.phy_slots.add();
  lane.state.store(Lane::State::kIdle, std::memory_order_relaxed);
}

void TxPipeline::run_radio() noexcept {
  stream_.start(config_.lead + kStartDelay);
  due_ = MonotonicClock::now() + config_.lead + kStartDelay;
  int error = 0;
  for (std::int64_t slot = 0; slot < config_.slot_limit && error == 0 && !is_stopping(); ++slot) {
    wanted_.store(slot, std::memory_order_relaxed);
    error = serve_slot(slot);
    const TxStream::Reports reports = stream_.take_reports();
    statistics_.underflows.add(reports.underflows);
    count_late(LateCause::kRadio, reports.late);
    statistics_.slots.set(slot + 1);
  }
  stream_.finish();
  end_radio(error);
}

/// Waits for one slot, and sends it or gives it up.
int TxPipeline::serve_slot(std::int64_t slot) noexcept {
  while (!is_stopping()) {
    const SampleTime now = stream_.now();
    const Instant instant = MonotonicClock::now();
    const std::int64_t horizon = open_horizon(now);
    const auto instant_of = [&](SampleTime time) { return instant + duration_of(time - now, config_.device_rate); };
    if (stream_.has_clock()) due_ = instant_of(slot_start(slot)) - kWriteMargin;
    const bool is_overdue = stream_.is_paced() && instant >= due_;

    // A device without a clock takes a slot whenever it comes, so one that is there is never too late.
    const std::optional<Block> block = take_block(slot);
    if (block && !(is_overdue && stream_.has_clock())) return write(*block, instant);
    if (block) pool_.give_back(block->samples);
    if (is_overdue) {
      count_late(cause_of_late(slot), 1);
      due_ += config_.slot_duration();
      return stream_.skip_to(slot_start(slot + 1), stop_);
    }

    Instant wake = stream_.is_paced() ? due_ : instant + kIdleWait;
    if (stream_.has_clock() && horizon < config_.slot_limit)
      wake = std::min(wake, instant_of(slot_start(horizon)) - config_.lead);
    radio_bell_.wait_until(wake);
    note_delay(LateCause::kHost, MonotonicClock::now() - wake);
  }
  return 0;
}

int TxPipeline::write(const Block& block, Instant instant) noexcept {
  if (stream_.has_clock()) statistics_.margin.add(due_ - instant);
  const int error = stream_.write(block.time, block.samples, stop_);
  pool_.give_back(block.samples);
  const Instant end = MonotonicClock::now();
  count_time(Stage::kRadio, end - instant);
  if (stream_.has_clock()) note_delay(LateCause::kRadio, end - instant);
  due_ = end + config_.lead / 2;
  return error;
}

/// Lets the PHY build every slot that starts within the lead. Returns the first that does not.
std::int64_t TxPipeline::open_horizon(SampleTime now) noexcept {
  const auto reach = static_cast<double>(now + samples_in(config_.lead, config_.device_rate));
  const auto last = static_cast<std::int64_t>(std::floor(reach / config_.device_slot_length()));
  const std::int64_t horizon = std::clamp<std::int64_t>(last + 1, 0, config_.slot_limit);
  if (horizon_.exchange(horizon, std::memory_order_relaxed) != horizon) phy_bell_.ring();
  return horizon;
}

std::optional<Pipeline::Block> TxPipeline::take_block(std::int64_t slot) noexcept {
  // The PHY skips only slots that were already given up, so a block is either this slot's or stale.
  while (const std::optional<Block> block = ring_.pop()) {
    statistics_.blocks_out.add();
    if (block->slot == slot) return block;
    pool_.give_back(block->samples);
    phy_bell_.ring();
  }
  return std::nullopt;
}

void TxPipeline::note_delay(LateCause cause, Duration delay) noexcept {
  if (delay < config_.lead / 4) return;
  delay_cause_ = cause;
  delay_reaches_ = open_horizon(stream_.now());
}

LateCause TxPipeline::cause_of_late(std::int64_t slot) const noexcept {
  if (slot < delay_reaches_) return delay_cause_;
  // A PHY thread that had work and was not doing it was kept from running.
  return phy_is_working_.load(std::memory_order_relaxed) ? LateCause::kPhy : LateCause::kHost;
}

}  // namespace nrphy
