#pragma once

#include "phy/broadcast/block_code.hpp"
#include "phy/broadcast/packets.hpp"
#include "phy/dsp/gold.hpp"

namespace nrphy::broadcast {

/// One service's way from packets to cells, for one frame. It encodes a group of code blocks when the first of their
/// cells is due. Real-time safe.
class ServiceWriter {
 public:
  /// What the writers of a frame share.
  struct Tools {
    Tools();

    BlockCodec codec;
    std::array<std::array<Sample, 256>, 4> constellations{};
    std::vector<Word> coded;
    std::vector<std::uint16_t> sub_bands;
    std::vector<std::uint8_t> points;
  };

  static std::size_t words_needed(const Service& service) noexcept {
    return words_for(Coding(service).largest_group_bits()) + 1;
  }

  ServiceWriter() = default;
  /// `group` has words_needed().
  ServiceWriter(const Service& service, const Partition& partition, int frame, PacketQueue& queue,
                BitSpan group) noexcept;

  /// Writes the service's share of the next symbol.
  void write(int symbol, Tools& tools, std::span<Sample> cells) noexcept;

 private:
  void encode_group(Tools& tools) noexcept;

  const Service* service_ = nullptr;
  const Partition* partition_ = nullptr;
  PacketQueue* queue_ = nullptr;
  BitSpan group_;
  Coding coding_;
  BlockCursor cursor_;
  CellOrder order_;
  GoldSequence scrambling_{0};
  int next_block_ = 0;
};

}  // namespace nrphy::broadcast
