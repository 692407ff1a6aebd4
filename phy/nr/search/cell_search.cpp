#include "phy/nr/search/cell_search.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

constexpr std::chrono::milliseconds kTurn(165);

}  // namespace

CellSearch::CellSearch(const CellSearchConfig& config, SsbHandler handler)
    : sample_rate_(config.sample_rate),
      parallel_(config.parallel == 0 ? config.targets.size() : std::min(config.parallel, config.targets.size())),
      handler_(std::move(handler)),
      active_(config.targets.size()) {
  for (const Scs scs : kAllScs) {
    if (ssb_offset_limit(scs, sample_rate_) < 0 || std::ranges::count(config.targets, scs, &SearchTarget::scs) == 0)
      continue;
    BlockSearch search(scs, sample_rate_, config.targets, config.ssb);
    BlockCollector collector(search.block_size());
    lanes_.push_back({std::move(search), std::move(collector), {}});
    lanes_.back().previous.reserve(BlockSearch::kMaxReports);
  }
  if (lanes_.empty()) {
    throw ConfigError(
        fmt::format("{:.9g} Msps holds none of the places to search: an SSB is 3.6 MHz wide at 15kHz and 7.2 "
                    "MHz at 30kHz",
                    sample_rate_ / 1e6));
  }
}

void CellSearch::take_turns(std::size_t samples) noexcept {
  if (turn_left_ <= 0) {
    std::fill(active_.begin(), active_.end(), false);
    for (std::size_t i = 0; i < parallel_; ++i) active_[next_target_++ % active_.size()] = true;
    turn_left_ = samples_in(kTurn, sample_rate_);
  }
  turn_left_ -= static_cast<SampleTime>(samples);
}

void CellSearch::push(TimedSamples input) noexcept {
  if (input.time != stream_end_) {
    flush();
    for (Lane& lane : lanes_) lane.collector.restart_at(input.time - lane.search.lead_in());
  }
  stream_end_ = input.end();

  // Short steps keep the turns, and the order of the two spacings' reports, the same for any size of input.
  const auto step = static_cast<std::size_t>(lanes_.back().search.hop());
  for (std::size_t done = 0; done < input.samples.size(); done += step) {
    const TimedSamples piece{input.time + static_cast<SampleTime>(done),
                             input.samples.subspan(done, std::min(step, input.samples.size() - done))};
    progress_.add(piece.samples);
    take_turns(piece.samples.size());
    for (Lane& lane : lanes_) {
      while (lane.collector.collect(piece)) search_block(lane);
    }
  }
}

void CellSearch::flush() noexcept {
  if (!stream_end_) return;
  for (Lane& lane : lanes_) {
    while (lane.collector.start() + lane.search.lead_in() < *stream_end_) {
      lane.collector.collect({lane.collector.end(), {}});
      search_block(lane);
    }
    lane.previous.clear();
  }
  stream_end_.reset();
}

void CellSearch::search_block(Lane& lane) noexcept {
  const std::span<const SsbReport> reports = lane.search.search(lane.collector.block(), active_, progress_);
  for (const SsbReport& report : reports) {
    const auto is_repeat = [&](const SsbReport& other) { return same_transmission(report, other, sample_rate_); };
    if (std::ranges::any_of(lane.previous, is_repeat)) continue;
    ++progress_.ssbs;
    handler_(report);
  }
  lane.previous.assign(reports.begin(), reports.end());
  lane.collector.advance_to(lane.collector.start() + lane.search.hop());
}

}  // namespace nrphy
