#include "phy/broadcast/time_sharing.hpp"

#include "phy/broadcast/block_code.hpp"
#include "phy/broadcast/head.hpp"

namespace nrphy::broadcast {
namespace {

using PerPartition = std::array<double, kMaxPartitions>;

double blocks_wanted(const ServiceShare& share, const Partition& partition) noexcept {
  return share.cells / (partition.stripes.width - 1);
}

/// From a partition's start to the next one's.
int ticks_taken(const Partition& partition, int symbols) noexcept {
  return static_cast<int>(std::ceil(symbols * partition.waveform.symbol_ticks())) + kIdleTicks;
}

/// Gives one symbol after another to the partition that has the least of what it wants.
bool deal_symbols(FrameLayout& layout, const PerPartition& wanted, int ticks) noexcept {
  for (Partition& partition : layout.partitions) {
    partition.symbols = 2 * partition.stripes.pilot_period();
    ticks -= ticks_taken(partition, partition.symbols);
  }
  while (ticks >= 0) {
    Partition* neediest = nullptr;
    double least = std::numeric_limits<double>::infinity();
    int cost = 0;
    for (std::size_t i = 0; i < layout.partitions.size(); ++i) {
      Partition& partition = layout.partitions[i];
      const int more = ticks_taken(partition, partition.symbols + 1) - ticks_taken(partition, partition.symbols);
      if (more > ticks || partition.symbols >= least * wanted[i] || wanted[i] == 0) continue;
      neediest = &partition;
      least = partition.symbols / wanted[i];
      cost = more;
    }
    if (neediest == nullptr) return true;
    ++neediest->symbols;
    ticks -= cost;
  }
  return false;
}

}  // namespace

int first_payload_tick(const FrameLayout& layout) noexcept {
  return Head(layout.preamble).ticks(control_blocks(layout)) + kIdleTicks;
}

bool share_time(FrameLayout& layout, std::span<const ServiceShare> shares, int end_tick) noexcept {
  PerPartition symbols{};
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const Partition& partition = layout.partitions[layout.services[i].partition];
    symbols[layout.services[i].partition] += blocks_wanted(shares[i], partition) / partition.sub_bands();
  }
  int tick = first_payload_tick(layout);
  if (!deal_symbols(layout, symbols, end_tick + kIdleTicks - tick)) return false;
  for (Partition& partition : layout.partitions) {
    partition.start_tick = tick;
    tick += ticks_taken(partition, partition.symbols);
  }

  PerPartition blocks_given{};
  for (std::size_t i = 0; i < shares.size(); ++i) {
    Service& service = layout.services[i];
    const Partition& partition = layout.partitions[service.partition];
    double& given = blocks_given[service.partition];
    const auto first = static_cast<int>(std::lround(given));
    given += blocks_wanted(shares[i], partition) * partition.symbols / symbols[service.partition];
    service.allocation = {.blocks = static_cast<int>(std::lround(given)) - first,
                          .sub_bands = {first % partition.sub_bands()},
                          .stripes = partition.stripes.width - 1,
                          .symbols = {first / partition.sub_bands()}};
    service.bytes = bytes_at_rate(service, shares[i].code_rate);
  }
  return true;
}

bool is_split_in_time(const FrameLayout& layout) noexcept {
  double tick = 0;
  for (const Partition& partition : layout.partitions) {
    if (partition.start_tick < tick || partition.segment_of(0).count != partition.symbols) return false;
    tick = partition.end_tick();
  }
  return true;
}

int deepest_interleaver(const Service& service, const FrameLayout& layout) noexcept {
  constexpr int kDeepest = 255;
  double total = 0;
  for (const Service& each : layout.services)
    total += static_cast<double>(each.allocation.cells()) * each.modulation_bits;
  if (total <= kMaxInterleavedBits) return 0;
  return std::clamp(static_cast<int>(0.99 * Coding(service).blocks * kMaxInterleavedBits / total), 1, kDeepest);
}

}  // namespace nrphy::broadcast
