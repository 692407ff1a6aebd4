#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "phy/dsp/sample.hpp"

// The standard's formulas, one bit or one term at a time. They share no code with the product, and are its oracle.
namespace nrphy::plain {

/// TS 38.211 5.2.1.
std::string gold(std::uint32_t c_init, std::size_t count);

/// The remainder of a long division, TS 38.212 5.1. `powers` lists the generator's terms, the highest first.
std::string crc(const std::string& bits, const std::vector<int>& powers);

/// u times the Kronecker power of [1 0; 1 1].
std::string polar_transform(const std::string& u);

/// TS 38.211 7.4.2.
std::vector<int> pss(int pci);
std::vector<int> sss(int pci);

/// TS 38.212 7.1, for an Lmax of 4 or 8.
std::string bch(const std::string& message, int sfn, int half_frame, int k_ssb_msb, int pci);

/// TS 38.211 7.3.3 and 7.4.3.1: four symbols of 240 subcarriers.
std::vector<std::vector<Sample>> ssb_grid(const std::string& coded, int pci, int scrambling_index, int dmrs_index);

/// Seconds from the start of a subframe to the end of a symbol's prefix (TS 38.211 5.3.1).
double symbol_body_time(int mu, int symbol);

/// The value on the subcarrier at the radio frequency `frequency`, in the symbol whose prefix ends `body_time` after
/// the first sample, for samples tuned to `centre` (TS 38.211 5.3.1 and 5.4). The window opens `advance` samples early.
std::complex<double> subcarrier(std::span<const Sample> samples, double rate, double centre, double spacing,
                                double frequency, double body_time, int advance = 0);

}  // namespace nrphy::plain
