#include "phy/broadcast/gateway.hpp"

#include "phy/broadcast/time_sharing.hpp"
#include "phy/dsp/error.hpp"
#include "phy/dsp/qam.hpp"

namespace nrphy::broadcast {
namespace {

constexpr int kFramesQueued = 3;
constexpr int kLeastQueueBytes = 256 << 10;

}  // namespace

Gateway::Gateway(GatewayConfig config)
    : config_(std::move(config)),
      writers_(kMaxServices),
      groups_(words_for(kMaxInterleavedBits) + 2 * kMaxServices),
      cells_(kMaxFftSize) {
  if (config_.periods.empty()) throw ConfigError("a gateway needs a layout");
  layout_ = std::make_unique<FrameLayout>(config_.first_layout());
  std::map<int, int> sizes;
  for (const auto& [first_frame, layout] : config_.periods) {
    if (const std::optional<LayoutProblem> problem = find_problem(layout))
      throw ConfigError(describe(*problem, layout));
    for (const Service& service : layout.services)
      sizes[service.id] = std::max({sizes[service.id], kFramesQueued * service.bytes, kLeastQueueBytes});
  }
  for (const auto& [id, size] : sizes) queues_.emplace(id, size);
}

PacketQueue* Gateway::queue_of(int service) noexcept {
  const auto found = queues_.find(service);
  return found != queues_.end() ? &found->second : nullptr;
}

std::optional<LayoutProblem> Gateway::use_layout(const FrameLayout& layout) noexcept {
  if (const std::optional<LayoutProblem> problem = find_problem(layout)) return problem;
  if (layout.preamble != layout_->preamble) return {{"the preamble cannot change"}};
  for (int i = 0; i < std::ssize(layout.services); ++i) {
    if (queue_of(layout.services[i].id) == nullptr) return {{"the configuration has no service of this id", -1, i}};
  }
  *given_ = layout;
  is_given_ = true;
  return std::nullopt;
}

void Gateway::follow_load(const FrameLayout& base) noexcept {
  // An idle service keeps a little, and those that are all flooded keep the shares that they were given.
  constexpr double kLeastLoad = 0.02;
  FixedVector<ServiceShare, kMaxServices> shares;
  for (const Service& service : base.services) {
    const double load = static_cast<double>(queue_of(service.id)->queued()) / service.bytes;
    const Coding coding(service);
    shares.push_back({std::clamp<double>(load, kLeastLoad, kFramesQueued - 1) * coding.cells, coding.code_rate()});
  }
  double end_tick = 0;
  for (const Partition& partition : base.partitions) end_tick = std::max(end_tick, partition.end_tick());
  if (!share_time(*layout_, shares, static_cast<int>(std::ceil(end_tick))) || find_problem(*layout_)) *layout_ = base;
}

FrameSource::Frame Gateway::begin_frame(std::int64_t number) noexcept {
  const auto next = std::ranges::upper_bound(config_.periods, number, {}, &GatewayConfig::Period::first_frame);
  *layout_ = is_given_ ? *given_ : std::prev(next)->layout;
  if (config_.follows_load && !is_given_) follow_load(std::prev(next)->layout);

  BitSpan free = groups_;
  for (std::size_t i = 0; i < layout_->services.size(); ++i) {
    const Service& service = layout_->services[i];
    const std::size_t words = ServiceWriter::words_needed(service);
    writers_[i] = {service, layout_->partitions[service.partition], static_cast<int>(number % 65536),
                   *queue_of(service.id), free.first(words)};
    free = free.subspan(words);
  }
  const bool foresees_change = next != config_.periods.end() && !is_given_;
  return {*layout_, foresees_change ? static_cast<int>(std::min<std::int64_t>(next->first_frame - number, 16)) : 0};
}

std::span<const Sample> Gateway::cells(int partition, int symbol) noexcept {
  const Partition& own = layout_->partitions[partition];
  const std::span<Sample> cells = std::span(cells_).first(own.carriers.count);
  std::memset(static_cast<void*>(cells.data()), 0, cells.size_bytes());

  Bits<2 * kMaxSubBands> pilots;
  const int sub_bands = own.sub_bands();
  pilot_bits(layout_->network, partition, symbol, BitSpan(pilots).first(words_for(2 * sub_bands)));
  for (int i = 0, k = own.stripes.pilot(symbol); i < sub_bands; ++i, k += own.stripes.width)
    cells[k] = qpsk_symbol(pilots, i);

  for (std::size_t i = 0; i < layout_->services.size(); ++i) {
    if (layout_->services[i].partition == partition) writers_[i].write(symbol, tools_, cells);
  }
  return cells;
}

}  // namespace nrphy::broadcast
