#include <random>

#include "phy/dsp/noise.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/pucch/pucch_receiver.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kUciInputs = 16;

UciBits uci_payload(std::size_t seed, int bits) {
  std::mt19937_64 random(seed);
  UciBits words;
  std::ranges::generate(words, random);
  UciBits payload{};
  BitWriter(payload).append(words, 0, bits);
  return payload;
}

/// Soft bits to payload, with a list of 8, a decibel or two above where it fails.
void uci_decode(benchmark::State& state, SegmentRules::Profile profile, Ratio size, double snr_db) {
  const SegmentRules rules{.profile = profile};
  SegmentedCodec codec;
  std::vector<std::vector<Llr>> inputs(kUciInputs, std::vector<Llr>(size.coded_bits));
  for (std::size_t i = 0; i < kUciInputs; ++i) {
    std::vector<Word> coded(words_for(size.coded_bits));
    codec.encode({rules, size}, uci_payload(i, size.bits), coded);
    Samples symbols(size.coded_bits / 2);
    map_qam(coded, 2, 0, symbols);
    WhiteNoise{db_to_power(-snr_db), i}.add(0, symbols);
    demap_qpsk(symbols, inputs[i]);
  }
  std::size_t next = 0;
  UciBits decoded{};
  bool all_pass = true;
  for ([[maybe_unused]] auto iteration : state)
    all_pass &= codec.decode({rules, size}, inputs[++next % kUciInputs], decoded);
  expect_result(state, all_pass && decoded == uci_payload(next % kUciInputs, size.bits), "a block did not decode");
}

/// From the grid to the payload, the SNR and the timing, for the largest PUCCH.
void pucch_receive_largest(benchmark::State& state) {
  const Pucch pucch{.format = 3, .payload_bits = kMaxUciBits, .symbols = {0, kSymbolsPerSlot}, .rbs = {0, 16}};
  std::vector grids(kUciInputs, ResourceGrid(kSymbolsPerSlot, pucch.subcarriers()));
  PucchTransmitter transmitter;
  for (std::size_t i = 0; i < kUciInputs; ++i) {
    transmitter.write(pucch, uci_payload(i, kMaxUciBits), {}, grids[i]);
    for (int l = 0; l < kSymbolsPerSlot; ++l)
      WhiteNoise{db_to_power(-6), i}.add(l * pucch.subcarriers(), grids[i].write(l));
  }
  PucchReceiver receiver(pucch.rbs.count);
  std::size_t next = 0;
  UciResult result;
  for ([[maybe_unused]] auto iteration : state) result = receiver.receive(pucch, grids[++next % kUciInputs], {});
  expect_result(state, result.payload == uci_payload(next % kUciInputs, kMaxUciBits), "the PUCCH did not decode");
}

BENCHMARK_CAPTURE(uci_decode, nr_1706, SegmentRules::Profile::kNr, {1706, 16384}, -2);
BENCHMARK_CAPTURE(uci_decode, extended_1706, SegmentRules::Profile::kExtended, {1706, 16384}, -4);
BENCHMARK_CAPTURE(uci_decode, power_of_two_1706, SegmentRules::Profile::kPowerOfTwo, {1706, 4096}, 3);
BENCHMARK_CAPTURE(uci_decode, nr_11, SegmentRules::Profile::kNr, {11, 32}, 6);
BENCHMARK(pucch_receive_largest);

}  // namespace
}  // namespace nrphy
