#include <random>

#include "phy/coding/ldpc_decoder.hpp"
#include "phy/coding/ldpc_encoder.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/qam.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

constexpr LdpcCode kCode{BaseGraph::k1, kMaxLifting};
using Message = Bits<LdpcCode::kMaxMessageBits>;
using CodeWord = Bits<LdpcCode::kMaxCodedBits>;

Message random_message(std::uint64_t seed) {
  Message message;
  std::ranges::generate(message, std::mt19937_64(seed));
  return message;
}

std::vector<Llr> received(const CodeWord& word, std::uint64_t seed) {
  Samples symbols(kCode.coded_bits() / 2);
  map_qam(word, 2, 0, symbols);
  WhiteNoise{0.7, seed}.add(0, symbols);
  std::vector<Llr> llrs(kCode.coded_bits());
  demap_qam(symbols, Samples(symbols.size(), 1), 0.7F, 2, llrs);
  return llrs;
}

void decode(LdpcDecoder& decoder, std::span<const Llr> llrs, Message& message) {
  decoder.start(kCode, llrs);
  for (int iteration = 0; iteration < 6; ++iteration) decoder.iterate();
  decoder.message(message);
}

void ldpc_encode_bg1(benchmark::State& state) {
  LdpcEncoder encoder;
  Message message = random_message(1);
  CodeWord word{};
  for ([[maybe_unused]] auto iteration : state) {
    ++message[0];
    encoder.encode(kCode, message, kCode.coded_bits(), word);
    benchmark::ClobberMemory();
  }
  LdpcDecoder decoder;
  Message decoded;
  decode(decoder, received(word, 1), decoded);
  expect_result(state, decoded == message, "the code word does not decode");
}

void ldpc_decode_bg1(benchmark::State& state) {
  std::array<std::vector<Llr>, 4> inputs;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    CodeWord word;
    LdpcEncoder().encode(kCode, random_message(i), kCode.coded_bits(), word);
    inputs[i] = received(word, i);
  }
  LdpcDecoder decoder;
  Message decoded{};
  std::size_t last = 0;
  for ([[maybe_unused]] auto iteration : state) decode(decoder, inputs[last = (last + 1) % inputs.size()], decoded);
  expect_result(state, decoded == random_message(last), "the message is wrong");
}

BENCHMARK(ldpc_encode_bg1);
BENCHMARK(ldpc_decode_bg1);

}  // namespace
}  // namespace nrphy
