#pragma once

#include <map>

#include "phy/broadcast/layout.hpp"
#include "phy/coding/ldpc_decoder.hpp"
#include "phy/coding/ldpc_encoder.hpp"
#include "phy/coding/segmented_codec.hpp"

namespace nrphy::broadcast {

inline constexpr int kBlockCrcBits = 24;
inline constexpr int kMinBlockBytes = 4;
inline constexpr int kMaxBlockBytes = 1053;
inline constexpr int kMaxBlockCodedBits = 1 << 17;
inline constexpr double kHighestCodeRate = 0.93;

constexpr int max_block_bytes(Fec fec) noexcept {
  return fec == Fec::kLdpc1 ? kMaxBlockBytes : (fec == Fec::kLdpc2 ? 477 : (fec == Fec::kPolar ? 17 : 256));
}

/// How a service's transport block is cut into equal code blocks, and those into the interleaver's groups.
struct Coding {
  Coding() = default;
  explicit Coding(const Service& service) noexcept;

  /// Also for one past the last block.
  int first_cell_of(int block) const noexcept { return cells / blocks * block + std::min(block, cells % blocks); }
  int coded_bits_of(int block) const noexcept {
    return modulation_bits * (first_cell_of(block + 1) - first_cell_of(block));
  }
  int group_end(int first_block) const noexcept { return std::min(first_block + depth, blocks); }
  std::int64_t largest_group_bits() const noexcept { return std::int64_t{modulation_bits} * first_cell_of(depth); }

  /// With the CRCs.
  double bits_per_cell() const noexcept { return (8.0 * block_bytes + kBlockCrcBits) * blocks / cells; }
  double code_rate() const noexcept { return bits_per_cell() / modulation_bits; }

  Fec fec = Fec::kLdpc1;
  int modulation_bits = 2;
  int cells = 0;
  int blocks = 0;
  int block_bytes = 0;
  int depth = 0;
};

/// For a service whose allocation fits its partition: why it cannot be coded, or null.
const char* coding_problem(const Service& service) noexcept;

/// The largest transport block that cuts evenly, and that the service's cells carry at no more than this rate.
int bytes_at_rate(const Service& service, double code_rate) noexcept;

/// Which cell of a group comes next on the air: cell i is sent in place i a mod G, where a is the least number from
/// 0.618 G up that has no factor in common with G.
class CellOrder {
 public:
  CellOrder() = default;
  explicit CellOrder(int cells) noexcept;

  int left() const noexcept { return left_; }

  /// Calls visit(i, cell) for the next `count` places, which are no more than are left.
  template <typename Visit>
  void advance(int count, Visit visit) noexcept {
    unsigned cell = cell_;
    for (int i = 0; i < count; ++i) {
      visit(i, cell);
      cell = std::min(cell + step_, cell + step_ - cells_);
    }
    cell_ = cell;
    left_ -= count;
  }

 private:
  unsigned cells_ = 0;
  unsigned step_ = 0;
  unsigned cell_ = 0;
  int left_ = 0;
};

/// Starts the scrambling of a transport block. Each code block takes a whole number of 64-bit words of it.
constexpr std::uint32_t scrambling_seed(int service, int frame) noexcept { return (service << 15) + frame % (1 << 15); }

/// Codes and decodes any code block. Only construction allocates.
class BlockCodec {
 public:
  BlockCodec();

  /// Writes `coded_bits`.
  void encode(const Coding& coding, std::span<const std::uint8_t> block, int coded_bits, BitSpan out) noexcept;

  /// `llrs` are in kLlrUnit. Returns whether `block` passed its CRC.
  bool decode(const Coding& coding, std::span<const Llr> llrs, std::span<std::uint8_t> block) noexcept;

 private:
  const PolarCode& polar_code(int bytes, int coded_bits) const noexcept;
  bool decode_ldpc(const Coding& coding, std::span<const Llr> llrs, BitSpan message) noexcept;

  LdpcEncoder ldpc_encoder_;
  LdpcDecoder ldpc_decoder_;
  PolarDecoder polar_decoder_;
  std::map<std::pair<int, int>, PolarCode> polar_codes_;  ///< by bytes and length
  SegmentedCodec segmented_;
  std::vector<Word> selected_;
  std::vector<Llr> code_word_;
};

}  // namespace nrphy::broadcast
