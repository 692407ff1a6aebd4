#include "phy/broadcast/service_reader.hpp"

#include "phy/dsp/qam.hpp"

namespace nrphy::broadcast {
namespace {

template <int kBits>
void deinterleave(CellOrder& order, const Llr* received, int count, Llr* group) noexcept {
  CellOrder own = order;
  own.advance(count, [=](int i, unsigned cell) { std::memcpy(group + cell * kBits, received + i * kBits, kBits); });
  order = own;
}

}  // namespace

ServiceReader::Tools::Tools()
    : cells(kMaxFftSize), channel(kMaxFftSize), llrs(8 * kMaxFftSize), scrambling(words_for(kMaxBlockCodedBits)) {}

ServiceReader::ServiceReader(const Service& service, const Partition& partition, int frame, Arena& arena) noexcept
    : service_(&service),
      partition_(&partition),
      coding_(service),
      group_(arena.take<Llr>(coding_.largest_group_bits())),
      cursor_(service.allocation, partition.sub_bands()),
      scrambling_(scrambling_seed(service.id, frame)) {}

int ServiceReader::gather(const ReceivedSymbol& symbol, Tools& tools) noexcept {
  const std::span<const std::uint8_t> stripes =
      partition_->stripes.row(symbol.symbol).subspan(service_->allocation.first_stripe, service_->allocation.stripes);
  Sample* cells = tools.cells.data();
  Sample* channel = tools.channel.data();
  cursor_.advance(symbol.symbol, [&](int sub_band) {
    const Sample* const block_cells = &symbol.cells[sub_band * partition_->stripes.width];
    const Sample* const block_channel = &symbol.channel[sub_band * partition_->stripes.width];
    for (const int stripe : stripes) {
      std::memcpy(cells++, block_cells + stripe, sizeof(Sample));
      std::memcpy(channel++, block_channel + stripe, sizeof(Sample));
    }
  });
  return static_cast<int>(cells - tools.cells.data());
}

void ServiceReader::measure(const Tools& tools, int count) noexcept {
  constexpr int kStride = 53;
  const float level = qam_level(coding_.modulation_bits);
  const auto largest = static_cast<float>((1 << coding_.modulation_bits / 2) - 1);
  const auto nearest = [&](float value) {
    return level * std::clamp(2 * std::floor(value / level / 2) + 1, -largest, largest);
  };
  for (int i = 0; i < count; i += kStride) {
    const float power = std::norm(tools.channel[i]);
    if (!std::isnormal(power)) continue;
    const Sample point = tools.cells[i] * std::conj(tools.channel[i]) / power;
    signal_ += power;
    error_ += power * std::norm(point - Sample(nearest(point.real()), nearest(point.imag())));
  }
}

void ServiceReader::decode_group(Tools& tools) noexcept {
  std::span<Llr> rest = group_;
  for (const int end = coding_.group_end(next_block_); next_block_ < end; ++next_block_) {
    const std::span<Llr> llrs = rest.first(coding_.coded_bits_of(next_block_));
    rest = rest.subspan(llrs.size());
    scrambling_.fill(BitSpan(tools.scrambling).first(words_for(llrs.size())));
    descramble(llrs, tools.scrambling);
    std::array<std::uint8_t, kMaxBlockBytes> storage;
    const std::span<std::uint8_t> block = std::span(storage).first(coding_.block_bytes);
    tools.handler(*service_, block.first(tools.codec.decode(coding_, llrs, block) ? block.size() : 0));
  }
}

void ServiceReader::read(const ReceivedSymbol& symbol, Tools& tools) noexcept {
  constexpr std::array kDeinterleavers = {deinterleave<2>, deinterleave<4>, deinterleave<6>, deinterleave<8>};
  const int count = gather(symbol, tools);
  const int bits = coding_.modulation_bits;
  measure(tools, count);
  demap_qam(std::span(tools.cells).first(count), tools.channel, symbol.noise_power, bits, tools.llrs);
  for (int done = 0; done < count;) {
    if (order_.left() == 0)
      order_ = CellOrder(coding_.first_cell_of(coding_.group_end(next_block_)) - coding_.first_cell_of(next_block_));
    const int piece = std::min(count - done, order_.left());
    kDeinterleavers[bits / 2 - 1](order_, &tools.llrs[done * bits], piece, group_.data());
    done += piece;
    if (order_.left() == 0) decode_group(tools);
  }
}

}  // namespace nrphy::broadcast
