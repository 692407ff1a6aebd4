#include "phy/coding/polar_decoder.hpp"

#include "phy/coding/polar_kernel.hpp"

namespace nrphy {

PolarDecoder::PolarDecoder() : workspace_(std::make_unique<PolarWorkspace>()) {}
PolarDecoder::~PolarDecoder() = default;
PolarDecoder::PolarDecoder(PolarDecoder&& other) noexcept = default;
PolarDecoder& PolarDecoder::operator=(PolarDecoder&& other) noexcept = default;

bool PolarDecoder::decode(const PolarCode& code, std::span<const Llr> llrs, BitSpan payload,
                          const PolarOptions& options) noexcept {
  list(code, llrs, options);
  Bits<kMaxPolarLength> bits;
  for (int candidate = 0; candidate < static_cast<int>(options.list); ++candidate) {
    message(code, candidate, bits);
    if (!code.crc_passes(bits, options.crc_mask)) continue;
    BitWriter(payload).append(bits, 0, code.payload_bits());
    return true;
  }
  return false;
}

void PolarDecoder::list(const PolarCode& code, std::span<const Llr> llrs, const PolarOptions& options) noexcept {
  run_polar_kernel(code, llrs, options, *workspace_);
}

int PolarDecoder::metric(int candidate) const noexcept { return workspace_->metrics[candidate]; }

void PolarDecoder::message(const PolarCode& code, int candidate, BitSpan out) const noexcept {
  constexpr unsigned kChunkBits = PolarWorkspace::Checkpoint::kBits;
  const std::span<const std::uint16_t> ranks = code.decoding_rank();

  std::array<std::uint16_t, kMaxPolarLength / kChunkBits> decided;
  unsigned lane = workspace_->lanes[candidate];
  for (std::size_t chunk = (ranks.size() + kChunkBits - 1) / kChunkBits; chunk-- > 0;) {
    decided[chunk] = workspace_->checkpoints[chunk].bits[lane];
    lane = workspace_->checkpoints[chunk].origin[lane];
  }

  for (std::size_t first = 0; first < ranks.size(); first += kWordBits) {
    Word word = 0;
    for (std::size_t i = std::min(first + kWordBits, ranks.size()); i-- > first;) {
      word = (word << 1) | ((decided[ranks[i] / kChunkBits] >> (ranks[i] % kChunkBits)) & 1U);
    }
    out[first / kWordBits] = word;
  }
}

}  // namespace nrphy
