#include "phy/broadcast/payload_reader.hpp"

namespace nrphy::broadcast {
namespace {

/// For the interleavers, and the symbols that wait for later pilots.
constexpr std::size_t kArenaBytes = 48 << 20;

}  // namespace

PayloadReader::PayloadReader(Handler handler)
    : handler_(std::move(handler)),
      on_packet_([this](Packet packet, int lost) {
        ++current_->packets;
        current_->lost_packets += lost;
        current_->bytes += static_cast<int>(packet.body.size());
        handler_(current_->id, packet, lost);
      }),
      arena_(kArenaBytes),
      streams_(kMaxServices) {
  tools_.handler = [this](const Service& service, std::span<const std::uint8_t> block) { take_block(service, block); };
}

/// A service keeps its stream for as long as it is decoded in every frame.
void PayloadReader::assign_streams() noexcept {
  const auto& services = report_->services;
  for (Stream& stream : streams_) {
    const ServiceReport* const service = std::ranges::find(services, stream.service, &ServiceReport::id);
    if (service == services.end() || !is_decoded(service->reason)) stream.service = -1;
  }
  for (std::size_t i = 0; i < services.size(); ++i) {
    if (!is_decoded(services[i].reason)) continue;
    auto stream = std::ranges::find(streams_, services[i].id, &Stream::service);
    if (stream == streams_.end()) {
      stream = std::ranges::find(streams_, -1, &Stream::service);
      stream->service = services[i].id;
      stream->packets.restart();
    }
    stream_of_[i] = &*stream;
  }
}

void PayloadReader::open_partition(int index, const Track& track, SpeedMeter* meter) noexcept {
  const Partition& partition = layout_->partitions[index];
  const auto for_each_chosen = [&](auto visit) {
    for (std::size_t i = 0; i < layout_->services.size(); ++i) {
      if (layout_->services[i].partition == index && is_decoded(report_->services[i].reason)) visit(i);
    }
  };
  const std::size_t mark = arena_.mark();
  PartitionReader::Task task{layout_, index, partition.symbols, 0, meter};
  for_each_chosen([&](std::size_t i) {
    const BlockAllocation& allocation = layout_->services[i].allocation;
    task.first = std::min<int>(task.first, allocation.symbol_of(0, partition.sub_bands()));
    task.end = std::max<int>(task.end, allocation.symbol_of(allocation.blocks - 1, partition.sub_bands()) + 1);
    services_[i] = {layout_->services[i], partition, report_->number, arena_};
  });
  task.first = std::min(task.first, task.end);
  partitions_[index] = task.end > 0 || meter != nullptr ? PartitionReader(task, track, arena_) : PartitionReader();

  if (!arena_.has_run_out())
    return for_each_chosen([&](std::size_t i) { report_->services[i].blocks = Coding(layout_->services[i]).blocks; });
  arena_.release(mark);
  partitions_[index] = {};
  for_each_chosen([&](std::size_t i) { report_->services[i].reason = Reason::kBeyondReceiver; });
}

void PayloadReader::open(const FrameLayout& layout, const Track& track, FrameReport& report, SpeedMeter& meter,
                         int measured) noexcept {
  layout_ = &layout;
  report_ = &report;
  arena_.release();
  for (int i = 0; i < std::ssize(layout.partitions); ++i) open_partition(i, track, i == measured ? &meter : nullptr);
  assign_streams();
}

void PayloadReader::take_block(const Service& service, std::span<const std::uint8_t> block) noexcept {
  const std::size_t index = &service - layout_->services.begin();
  if (block.empty()) return stream_of_[index]->packets.skip();
  current_ = &report_->services[index];
  ++current_->good_blocks;
  stream_of_[index]->packets.read(block, on_packet_);
}

bool PayloadReader::advance(Demodulator& demodulator) noexcept {
  bool is_done = true;
  for (int index = 0; index < std::ssize(layout_->partitions); ++index) {
    while (const std::optional<ReceivedSymbol> symbol = partitions_[index].next(demodulator)) {
      for (std::size_t i = 0; i < layout_->services.size(); ++i) {
        if (layout_->services[i].partition == index && is_decoded(report_->services[i].reason))
          services_[i].read(*symbol, tools_);
      }
    }
    is_done = is_done && partitions_[index].is_done();
  }
  return is_done;
}

void PayloadReader::close() noexcept {
  for (std::size_t i = 0; i < layout_->partitions.size(); ++i)
    report_->awake_seconds += partitions_[i].symbols_demodulated() * layout_->partitions[i].waveform.symbol_seconds();
  for (std::size_t i = 0; i < layout_->services.size(); ++i) {
    const double mer_db = is_decoded(report_->services[i].reason) ? power_to_db(services_[i].mer()) : 0;
    report_->services[i].mer_db = std::isfinite(mer_db) ? static_cast<float>(mer_db) : 0;
  }
}

void PayloadReader::forget() noexcept {
  for (Stream& stream : streams_) stream.service = -1;
}

}  // namespace nrphy::broadcast
