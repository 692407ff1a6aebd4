#pragma once

#include <span>
#include <string>
#include <vector>

#include "phy/roles/gnb.hpp"
#include "phy/roles/ue.hpp"
#include "radio/files/iq_reader.hpp"

namespace nrphy {

/// 10 MHz at 30 kHz in n78: the narrowest ordinary cell, which keeps tests quick.
CellSettings small_cell(int pci = 321);
inline constexpr Hertz kSmallCellRate = 11520_kHz;

/// What a gNB sends from `first_slot` on.
Samples transmit(const CellPlan& cell, Hertz rate, Duration duration, std::int64_t first_slot = 0);

/// The power of white noise that gives the cell's resource elements this SNR.
double noise_power_for(const CellPlan& cell, double rate, double snr_db);

struct Path {
  double delay = 0;  ///< in output samples
  double cfo_hz = 0;
  double gain_db = 0;
  double rate_ratio = 1;  ///< output over input
};

/// Adds `sent` to `received` as it would arrive.
void add_through(const Path& path, std::span<const Sample> sent, double output_rate, std::span<Sample> received);

/// The SSB's place, with the default tolerance.
SearchTarget target_of(const CellPlan& cell);

/// The first sample after the prefix of a block's PSS, in the first half frame.
double pss_position(const CellPlan& cell, double rate, int index = 0);

std::vector<SsbReport> search_all(std::span<const Sample> samples, const CellSearchConfig& config,
                                  std::size_t block_size = 5000);

/// A tone of amplitude `amplitude` and `frequency` turns a sample.
Samples tone(std::size_t count, double frequency, float amplitude = 1);

Samples noise(std::size_t count, std::uint64_t seed, double power = 1);

Samples read_all(IqReader& reader);

double mean_power(std::span<const Sample> samples);

/// The power of the difference over the power of `expected`.
double error_db(std::span<const Sample> actual, std::span<const Sample> expected);

}  // namespace nrphy
