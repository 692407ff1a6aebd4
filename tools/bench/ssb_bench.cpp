#include "phy/dsp/noise.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/search/cell_search.hpp"
#include "phy/roles/gnb.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

constexpr int kPbchBits = 864;

constexpr Pci kPci{500};
constexpr Hertz kRate = 23040_kHz;

CellPlan example_cell() { return plan_cell({.pci = kPci, .band = parse_band("n78"), .frequency = 3489420_kHz}); }

std::optional<BchContent> read_back(const ResourceGrid& grid) {
  std::vector<Sample> symbols;
  SsbLayout{}.for_each_element(kPci, [&](int symbol, int k, bool is_pilot) {
    if (!is_pilot) symbols.push_back(grid.read(symbol)[k]);
  });
  std::array<Llr, kPbchBits> llrs;
  demap_qpsk(symbols, llrs);
  descramble(llrs, pbch_scrambling(kPci, 0));
  PolarDecoder decoder;
  return BchCodec().decode(kPci, llrs, decoder);
}

void ssb_build(benchmark::State& state) {
  const CellPlan cell = example_cell();
  const SsbTransmitter transmitter(cell.pci, cell.l_max);
  ResourceGrid grid(kSymbolsPerSlot, cell.carrier.subcarriers());
  SsbOccasion occasion;
  for ([[maybe_unused]] auto iteration : state) {
    occasion.sfn = (occasion.sfn + 1) % kSfnPeriod;
    transmitter.write(cell.mib, occasion, grid);
    benchmark::ClobberMemory();
  }
  expect_result(state, read_back(grid) == BchContent{cell.mib, occasion}, "the block does not decode");
}

/// Several periods of 20 ms, each with one SSB at 5 dB, at another time and with its own noise.
std::vector<Samples> received_periods(const CellPlan& cell, double cfo_hz) {
  Gnb gnb({cell, kRate});
  const int slots = 2 * slots_per_frame(gnb.scs());
  const double element_power = db_to_power(-GnbConfig::kDefaultBackoffDb) / cell.carrier.subcarriers();
  const double noise_power = element_power * static_cast<double>(kRate / spacing(gnb.scs())) / db_to_power(5);
  std::vector<Samples> periods(4, Samples(static_cast<std::size_t>(slots) * gnb.slot_length()));
  for (std::size_t i = 0; i < periods.size(); ++i) {
    const std::span<Sample> slot = std::span(periods[i]).subspan(100'003 * i, gnb.slot_length());
    gnb.build_slot(static_cast<std::int64_t>(i) * slots, slot);
    shift_frequency(slot, {cfo_hz / kRate.value()}, slot);
    WhiteNoise{noise_power, i}.add(0, periods[i]);
  }
  return periods;
}

void time_search(benchmark::State& state, double cfo_ppm, int frequencies = 1) {
  const CellPlan cell = example_cell();
  const SearchTarget target = target_at(cell.ssb.location.frequency, cell.ssb_scs(), cell.carrier.centre, cfo_ppm);
  const std::vector<Samples> periods = received_periods(cell, target.tolerance_hz / 2);
  std::vector<SearchTarget> targets;
  for (int i = -frequencies / 2; std::ssize(targets) < frequencies; ++i)
    targets.push_back(
        target_at(cell.ssb.location.frequency + i * 1440_kHz, cell.ssb_scs(), cell.carrier.centre, cfo_ppm));
  std::int64_t found = 0;
  CellSearch search({kRate.value(), targets},
                    [&](const SsbReport& ssb) { found += ssb.pci == kPci && ssb.mib == cell.mib ? 1 : 0; });
  std::int64_t period = 0;
  for ([[maybe_unused]] auto iteration : state) {
    const Samples& samples = periods[period % std::ssize(periods)];
    search.push({period++ * std::ssize(samples), samples});
  }
  search.flush();
  expect_result(state, found == period, "an SSB was missed");
}

/// As the UE runs it: 70 kHz either way.
void cell_search_20ms(benchmark::State& state) { time_search(state, kDefaultCfoPpm); }

/// For a disciplined clock, which stays within half a subcarrier.
void cell_search_20ms_4ppm(benchmark::State& state) { time_search(state, 4); }

void cell_search_20ms_8_gscns(benchmark::State& state) { time_search(state, kDefaultCfoPpm, 8); }

BENCHMARK(ssb_build);
BENCHMARK(cell_search_20ms);
BENCHMARK(cell_search_20ms_4ppm);
BENCHMARK(cell_search_20ms_8_gscns);

}  // namespace
}  // namespace nrphy
