#pragma once

#include <string>
#include <vector>

#include "phy/coding/ldpc_code.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy::plain {

// LDPC one bit at a time, from the base graphs' tables.

/// For each parity check, the bits of the whole code word that it adds up (TS 38.212 5.3.2).
std::vector<std::vector<int>> parity_checks(LdpcCode code);

/// The decisions on the message after some layered iterations, in the arithmetic of LdpcDecoder.
std::string ldpc_decisions(LdpcCode code, const std::vector<Llr>& llrs, int iterations);

/// TS 38.212 5.4.2. A filler is '-'.
std::string ldpc_rate_match(const std::string& buffer, int start, int sent_bits, int modulation_bits);

}  // namespace nrphy::plain
