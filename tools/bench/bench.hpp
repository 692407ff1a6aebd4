#pragma once

#include <benchmark/benchmark.h>

namespace nrphy {

/// Fails the benchmark, and makes the program's exit status 1, unless its result was right.
void expect_result(benchmark::State& state, bool is_right, const char* what_went_wrong);

}  // namespace nrphy
