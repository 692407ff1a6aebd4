#include "phy/broadcast/layout.hpp"

#include "phy/dsp/gold.hpp"

namespace nrphy::broadcast {

Segment Partition::segment_of(int symbol) const noexcept {
  if (cluster_symbols > 0) {
    const int cluster = symbol / cluster_symbols;
    const int first = cluster * cluster_symbols;
    return {first, std::min(cluster_symbols, symbols - first), start_tick + 1.0 * cluster * cluster_ticks};
  }
  Segment segment{0, listed.any() ? 0 : symbols, static_cast<double>(start_tick)};
  for (int place = 0; place < kMaxListed && symbol >= segment.end();) {
    while (place < kMaxListed && !listed[place]) ++place;
    segment = {segment.end(), 0, start_tick + place * waveform.symbol_ticks()};
    for (; place < kMaxListed && listed[place]; ++place) ++segment.count;
  }
  return segment;
}

double Partition::tick_of(int symbol) const noexcept {
  const Segment segment = segment_of(symbol);
  return segment.start_tick + (symbol - segment.first) * waveform.symbol_ticks();
}

const Service* FrameLayout::service(int id) const noexcept {
  const Service* const found = std::ranges::find(services, id, &Service::id);
  return found != services.end() ? found : nullptr;
}

int FrameLayout::first_symbol_index(std::size_t partition) const noexcept {
  int index = 0;
  for (const Partition& other : partitions) {
    for (int symbol = 0; symbol < other.symbols && other.tick_of(symbol) < partitions[partition].tick_of(0); ++symbol)
      ++index;
  }
  return index;
}

void pilot_bits(int network, int partition, int symbol, BitSpan bits) noexcept {
  GoldSequence((network << 15) + (partition << 11) + symbol % 2048).fill(bits);
}

}  // namespace nrphy::broadcast
