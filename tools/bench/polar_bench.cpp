#include <random>

#include "phy/coding/polar_decoder.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/ssb/ssb.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

constexpr int kCodeWordBits = 864;

constexpr int kPayloadBits = 32;
constexpr std::size_t kInputs = 256;

struct Block {
  Bits<kPayloadBits> payload;
  std::array<Llr, kCodeWordBits> llrs;
};

/// At -3 dB every block decodes, while the decisions still differ from one to the next.
std::vector<Block> noisy_blocks(const PolarCode& code) {
  std::mt19937 random(1);
  std::vector<Block> blocks(kInputs);
  for (Block& block : blocks) {
    block.payload = {random()};
    Bits<kCodeWordBits> coded;
    code.encode(block.payload, coded);
    std::array<Sample, kCodeWordBits / 2> symbols;
    for (std::size_t i = 0; i < symbols.size(); ++i) symbols[i] = qpsk_symbol(coded, i);
    WhiteNoise{db_to_power(3), random()}.add(0, symbols);
    demap_qpsk(symbols, block.llrs);
  }
  return blocks;
}

void polar_encode_pbch(benchmark::State& state) {
  const PolarCode code(downlink_polar_design(kPayloadBits, kCodeWordBits));
  Bits<kPayloadBits> payload{};
  Bits<kCodeWordBits> coded{};
  for ([[maybe_unused]] auto iteration : state) {
    payload[0] = static_cast<std::uint32_t>(payload[0] * 1664525 + 1013904223);
    code.encode(payload, coded);
    benchmark::DoNotOptimize(coded);
  }

  std::array<Llr, kCodeWordBits> llrs;
  llrs.fill(16);
  descramble(llrs, coded);
  Bits<kPayloadBits> decoded{};
  expect_result(state, PolarDecoder().decode(code, llrs, decoded) && decoded == payload,
                "the code word does not decode");
}

void time_decoding(benchmark::State& state, PolarList list) {
  const PolarCode code(downlink_polar_design(kPayloadBits, kCodeWordBits));
  const std::vector<Block> blocks = noisy_blocks(code);
  PolarDecoder decoder;
  std::size_t next = 0;
  bool all_right = true;
  for ([[maybe_unused]] auto iteration : state) {
    const Block& block = blocks[next++ % kInputs];
    Bits<kPayloadBits> decoded{};
    all_right &= decoder.decode(code, block.llrs, decoded, {.list = list}) && decoded == block.payload;
  }
  expect_result(state, all_right, "a block did not decode");
}

void polar_decode_sc_pbch(benchmark::State& state) { time_decoding(state, PolarList::kOne); }
void polar_decode_list8_pbch(benchmark::State& state) { time_decoding(state, PolarList::kEight); }

BENCHMARK(polar_encode_pbch);
BENCHMARK(polar_decode_sc_pbch);
BENCHMARK(polar_decode_list8_pbch);

}  // namespace
}  // namespace nrphy
