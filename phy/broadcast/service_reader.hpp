#pragma once

#include <functional>

#include "phy/broadcast/block_code.hpp"
#include "phy/broadcast/partition_reader.hpp"
#include "phy/dsp/gold.hpp"

namespace nrphy::broadcast {

/// One service's way from cells to code blocks, for one frame. It decodes a group of blocks when the last of their
/// cells has come. Real-time safe.
class ServiceReader {
 public:
  /// What the readers of a frame share.
  struct Tools {
    Tools();

    BlockCodec codec;
    Samples cells;
    Samples channel;
    std::vector<Llr> llrs;
    std::vector<Word> scrambling;
    /// Is given each code block of a service, or nothing for one that failed.
    std::function<void(const Service& service, std::span<const std::uint8_t> block)> handler;
  };

  ServiceReader() = default;
  /// It is unusable if the arena has run out.
  ServiceReader(const Service& service, const Partition& partition, int frame, Arena& arena) noexcept;

  void read(const ReceivedSymbol& symbol, Tools& tools) noexcept;

  /// The modulation error ratio of a sample of the cells so far.
  double mer() const noexcept { return signal_ / error_; }

 private:
  int gather(const ReceivedSymbol& symbol, Tools& tools) noexcept;
  void measure(const Tools& tools, int count) noexcept;
  void decode_group(Tools& tools) noexcept;

  const Service* service_ = nullptr;
  const Partition* partition_ = nullptr;
  Coding coding_;
  std::span<Llr> group_;
  BlockCursor cursor_;
  CellOrder order_;
  GoldSequence scrambling_{0};
  int next_block_ = 0;
  double signal_ = 0;
  double error_ = 0;
};

}  // namespace nrphy::broadcast
