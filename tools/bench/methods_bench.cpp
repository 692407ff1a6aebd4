// What the methods cost beside standard NR. The share of rate matching is the difference between two rows with the
// same code: pbch_*/nr and pbch_*/b512, or at each level up to 4, dci_decode/nr and dci_decode/d128.

#include "phy/dsp/noise.hpp"
#include "phy/nr/pdcch/pdcch.hpp"
#include "phy/nr/ssb/bch.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

constexpr Pci kMethodsPci{500};
constexpr int kFrames = 16;

std::vector<Llr> received(ConstBitSpan coded, int count, std::uint64_t seed) {
  Samples symbols(count / 2);
  map_qam(coded, 2, 0, symbols);
  WhiteNoise{db_to_power(-7), seed}.add(0, symbols);
  std::vector<Llr> llrs(count);
  demap_qpsk(symbols, llrs);
  return llrs;
}

void pbch_encode(benchmark::State& state, int coded_bits) {
  const BchCodec codec(8, {}, coded_bits);
  BchContent content;
  PbchBits coded{};
  for ([[maybe_unused]] auto iteration : state) {
    content.occasion.sfn = (content.occasion.sfn + 1) % kSfnPeriod;
    benchmark::DoNotOptimize(coded = codec.encode(kMethodsPci, content));
  }
  PolarDecoder decoder;
  expect_result(state, codec.decode(kMethodsPci, received(coded, coded_bits, 1), decoder) == content,
                "the block does not decode");
}

/// `read` returns whether it got the block of this frame number.
template <typename Read>
void time_pbch(benchmark::State& state, const BchCodec& codec, Read read) {
  std::vector<std::vector<Llr>> inputs;
  inputs.reserve(kFrames);
  for (int sfn = 0; sfn < kFrames; ++sfn)
    inputs.push_back(received(codec.encode(kMethodsPci, {{}, {sfn}}), codec.code().coded_bits(), sfn));
  PolarDecoder decoder;
  bool is_right = true;
  int sfn = 0;
  for ([[maybe_unused]] auto iteration : state) {
    sfn = (sfn + 1) % kFrames;
    is_right = read(BchContent{{}, {sfn}}, inputs[sfn], decoder) && is_right;
  }
  expect_result(state, is_right, "a block is wrong");
}

void pbch_decode(benchmark::State& state, int coded_bits) {
  const BchCodec codec(8, {}, coded_bits);
  time_pbch(state, codec, [&](const BchContent& sent, std::span<const Llr> llrs, PolarDecoder& decoder) {
    return codec.decode(kMethodsPci, llrs, decoder) == sent;
  });
}

void pbch_decode_with_prior(benchmark::State& state) {
  const BchCodec codec;
  time_pbch(state, codec, [&](const BchContent& sent, std::span<const Llr> llrs, PolarDecoder& decoder) {
    return codec.decode(kMethodsPci, llrs, decoder, {sent}) == sent;
  });
}

void pbch_read_early_p5(benchmark::State& state) {
  const BchCodec codec(8, parse_bch_mapping("p5"));
  time_pbch(state, codec, [&](const BchContent& sent, std::span<const Llr> llrs, PolarDecoder& decoder) {
    const UncheckedBits early = codec.read_early(kMethodsPci, sent.occasion.sfn, llrs, decoder);
    return early.fields == bch_field::kSsbIndex && early.payload == 0;
  });
}

void dci_decode(benchmark::State& state, PdcchLayout layout) {
  const PolarCode& code = DciCodes::of(layout).code(40, static_cast<int>(state.range()));
  std::vector<std::vector<Llr>> inputs;
  for (Word i = 0; i < kFrames; ++i) {
    Bits<kMaxPdcchBits> coded;
    code.encode(std::array{i}, coded);
    inputs.push_back(received(coded, code.coded_bits(), i));
  }
  PolarDecoder decoder;
  Bits<kWordBits> payload{};
  Word last = 0;
  for ([[maybe_unused]] auto iteration : state) decoder.decode(code, inputs[last = (last + 1) % kFrames], payload);
  expect_result(state, payload[0] == last, "the payload is wrong");
}

BENCHMARK_CAPTURE(pbch_encode, nr, 864);
BENCHMARK_CAPTURE(pbch_encode, b512, 512);
BENCHMARK_CAPTURE(pbch_encode, b1024, 1024);
BENCHMARK_CAPTURE(pbch_encode, b2048, 2048);
BENCHMARK_CAPTURE(pbch_decode, nr, 864);
BENCHMARK_CAPTURE(pbch_decode, b512, 512);
BENCHMARK_CAPTURE(pbch_decode, b1024, 1024);
BENCHMARK_CAPTURE(pbch_decode, b2048, 2048);
BENCHMARK(pbch_decode_with_prior);
BENCHMARK(pbch_read_early_p5);
BENCHMARK_CAPTURE(dci_decode, nr, PdcchLayout{})->RangeMultiplier(2)->Range(1, 16);
BENCHMARK_CAPTURE(dci_decode, d128, PdcchLayout{PdcchLayout::Kind::kD128})->RangeMultiplier(2)->Range(1, 16);

}  // namespace
}  // namespace nrphy
