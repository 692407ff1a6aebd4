#include "phy/broadcast/service_writer.hpp"

#include "phy/broadcast/layout_check.hpp"
#include "phy/dsp/qam.hpp"

namespace nrphy::broadcast {

ServiceWriter::Tools::Tools() : coded(words_for(kMaxBlockCodedBits)), sub_bands(kMaxSubBands), points(kMaxFftSize) {
  for (int bits = 2; bits <= 8; bits += 2) {
    for (Word point = 0; point >> bits == 0; ++point)
      map_qam({&point, 1}, bits, 0, {&constellations[bits / 2 - 1][point], 1});
  }
}

ServiceWriter::ServiceWriter(const Service& service, const Partition& partition, int frame, PacketQueue& queue,
                             BitSpan group) noexcept
    : service_(&service),
      partition_(&partition),
      queue_(&queue),
      group_(group),
      coding_(service),
      cursor_(service.allocation, partition.sub_bands()),
      scrambling_(scrambling_seed(service.id, frame)) {}

void ServiceWriter::encode_group(Tools& tools) noexcept {
  const int end = coding_.group_end(next_block_);
  order_ = CellOrder(coding_.first_cell_of(end) - coding_.first_cell_of(next_block_));
  BitWriter writer(group_);
  for (; next_block_ < end; ++next_block_) {
    std::array<std::uint8_t, kMaxBlockBytes> storage;
    const std::span<std::uint8_t> block = std::span(storage).first(coding_.block_bytes);
    queue_->fill(block);
    const int bits = coding_.coded_bits_of(next_block_);
    tools.codec.encode(coding_, block, bits, tools.coded);
    scrambling_.scramble(BitSpan(tools.coded).first(words_for(bits)));
    writer.append(tools.coded, 0, bits);
  }
}

void ServiceWriter::write(int symbol, Tools& tools, std::span<Sample> cells) noexcept {
  int blocks = 0;
  cursor_.advance(symbol, [&](int sub_band) { tools.sub_bands[blocks++] = static_cast<std::uint16_t>(sub_band); });

  const unsigned bits = coding_.modulation_bits;
  const unsigned mask = (1U << bits) - 1;
  const auto* const group = reinterpret_cast<const std::uint8_t*>(group_.data());
  const int count = blocks * service_->allocation.stripes;
  for (int done = 0; done < count;) {
    if (order_.left() == 0) encode_group(tools);
    const int piece = std::min(count - done, order_.left());
    CellOrder order = order_;
    order.advance(piece, [=, points = &tools.points[done]](int i, unsigned cell) {
      std::uint16_t pair = 0;
      std::memcpy(&pair, group + cell * bits / 8, sizeof pair);
      points[i] = static_cast<std::uint8_t>((pair >> (cell * bits % 8)) & mask);
    });
    order_ = order;
    done += piece;
  }

  const std::span<const std::uint8_t> stripes =
      partition_->stripes.row(symbol).subspan(service_->allocation.first_stripe, service_->allocation.stripes);
  const std::array<Sample, 256>& constellation = tools.constellations[bits / 2 - 1];
  const std::uint8_t* point = tools.points.data();
  for (const int sub_band : std::span(tools.sub_bands).first(blocks)) {
    Sample* const block = &cells[sub_band * partition_->stripes.width];
    for (const int stripe : stripes) std::memcpy(block + stripe, &constellation[*point++], sizeof(Sample));
  }
}

}  // namespace nrphy::broadcast
