#include "phy/dsp/noise.hpp"
#include "phy/nr/pdcch/pdcch_receiver.hpp"
#include "phy/nr/pdcch/pdcch_transmitter.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

constexpr Pci kPdcchPci{500};
constexpr Rnti kRnti = 0x4601;
constexpr int kSize = 39;
constexpr Coreset kCoreset = make_coreset0(kPdcchPci, 0, 48, 2);

Pdcch pdcch_at(PdcchCandidate candidate, Word payload) {
  return {kCoreset, 0, candidate, {kPdcchPci.value}, kRnti, {kSize, {payload & low_bits(kSize)}}};
}

ResourceGrid empty_grid() { return {kCoreset.symbols, kCoreset.resource_blocks() * kSubcarriersPerRb}; }

class Searcher {
 public:
  Searcher() {
    for (const int level : kAggregationLevels) {
      for (int cce = 0; cce < kCoreset.cces(); cce += level) candidates_.push_back({level, cce});
    }
  }

  std::span<const FoundDci> search(const ResourceGrid& grid, Slot slot) {
    receiver_.start_slot();
    receiver_.load(grid, kCoreset, 0, slot);
    receiver_.search({candidates_, {kPdcchPci.value}, std::array{kSize}, std::array{kRnti}});
    return receiver_.found();
  }

 private:
  std::vector<PdcchCandidate> candidates_;
  PdcchReceiver receiver_;
};

void pdcch_build_al4(benchmark::State& state) {
  PdcchTransmitter transmitter;
  ResourceGrid grid = empty_grid();
  Pdcch pdcch = pdcch_at({4, 4}, 0);
  Slot slot{Scs::k30kHz, 0};
  for ([[maybe_unused]] auto iteration : state) {
    pdcch.payload.bits[0] = ++slot.count;
    transmitter.write(pdcch, slot, grid);
    benchmark::ClobberMemory();
  }
  Searcher searcher;
  const std::span<const FoundDci> found = searcher.search(grid, slot);
  expect_result(state, found.size() == 1 && found[0].payload == pdcch.payload, "the DCI does not decode");
}

void pdcch_blind_search(benchmark::State& state) {
  std::vector<ResourceGrid> grids(16, empty_grid());
  for (int i = 0; i < std::ssize(grids); ++i) {
    for (const PdcchCandidate candidate : {PdcchCandidate{2, 2 * (i % 4)}, PdcchCandidate{4, 8 + 4 * (i % 2)}})
      PdcchTransmitter().write(pdcch_at(candidate, 0x9e3779b97f4a7c15 * (i + candidate.level)), {Scs::k30kHz, i},
                               grids[i]);
    for (int symbol = 0; symbol < kCoreset.symbols; ++symbol)
      WhiteNoise{db_to_power(-3)}.add(1000 * (2 * i + symbol), grids[i].write(symbol));
  }
  Searcher searcher;
  std::int64_t missed = 0;
  int i = 0;
  for ([[maybe_unused]] auto iteration : state) {
    i = (i + 1) % static_cast<int>(grids.size());
    missed += std::abs(2 - std::ssize(searcher.search(grids[i], {Scs::k30kHz, i})));
  }
  expect_result(state, missed == 0, "not exactly the two DCIs were found");
}

BENCHMARK(pdcch_build_al4);
BENCHMARK(pdcch_blind_search);

}  // namespace
}  // namespace nrphy
