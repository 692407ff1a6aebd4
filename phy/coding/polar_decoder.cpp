#include "phy/coding/polar_decoder.hpp"

#include <algorithm>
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

  Bits<kMaxPolarLength> decided;
  std::fill_n(decided.begin(), words_for(ranks.size()), 0);
  unsigned lane = workspace_->lanes[candidate];
  for (std::size_t chunk = (ranks.size() + kChunkBits - 1) / kChunkBits; chunk-- > 0;) {
    decided[chunk * kChunkBits / kWordBits] |= Word{workspace_->checkpoints[chunk].bits[lane]}
                                               << (chunk * kChunkBits % kWordBits);
    lane = workspace_->checkpoints[chunk].origin[lane];
  }

  for (std::size_t first = 0; first < ranks.size(); first += kWordBits) {
    const std::span<const std::uint16_t> part =
        ranks.subspan(first, std::min<std::size_t>(kWordBits, ranks.size() - first));
    Word word = 0;
#pragma GCC unroll 4
    for (std::size_t i = part.size(); i-- > 0;) word = 2 * word + bit_at(decided, part[i]);
    out[first / kWordBits] = word;
  }
}

}  // namespace nrphy
