#include <fmt/core.h>

#include <optional>
#include <string_view>

#include "phy/dsp/error.hpp"
#include "phy/dsp/fft.hpp"
#include "phy/dsp/simd.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

bool any_result_was_wrong = false;

void print_help() {
  fmt::print(
      "Times nrphy's kernels. --simd=TARGET picks an instruction set other than the best.\n"
      "Example:\n  nrphy-bench --benchmark_filter=polar --simd=avx2\n\n");
  benchmark::PrintDefaultHelp();
}

int bench_main(int argc, char** argv) {
  benchmark::SetDefaultTimeUnit(benchmark::kMicrosecond);
  benchmark::Initialize(&argc, argv, print_help);
  std::optional<SimdTargetOverride> simd;
  for (const std::string_view argument : std::span(argv, argc).subspan(1)) {
    if (argument == "--version") {
      fmt::print("nrphy-bench {}\n", NRPHY_VERSION);
      return 0;
    }
    if (!argument.starts_with("--simd=")) throw InputError(fmt::format("unknown argument {}; try --help", argument));
    simd.emplace(std::string(argument.substr(argument.find('=') + 1)));
  }
  benchmark::AddCustomContext("simd", simd_targets().front());

  const FftTuning tuning;  // as in the daemon
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  return any_result_was_wrong ? 1 : 0;
}

}  // namespace

void expect_result(benchmark::State& state, bool is_right, const char* what_went_wrong) {
  if (is_right) return;
  any_result_was_wrong = true;
  state.SkipWithError(what_went_wrong);
}

}  // namespace nrphy

int main(int argc, char** argv) {
  try {
    return nrphy::bench_main(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
