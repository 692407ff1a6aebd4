#pragma once

#include <random>
#include <vector>

#include "phy/coding/transport_codec.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/resource_grid.hpp"

namespace nrphy {

using Bytes = std::vector<std::uint8_t>;

inline Bytes random_bytes(std::size_t count, std::mt19937& random) {
  Bytes bytes(count);
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());
  return bytes;
}

inline Bytes copy_of(std::span<const std::uint8_t> bytes) { return {bytes.begin(), bytes.end()}; }

inline Bytes bytes_of_hex(const std::string& hex) {
  Bytes bytes;
  for (std::size_t i = 0; i < hex.size(); i += 2) bytes.push_back(std::stoi(hex.substr(i, 2), nullptr, 16));
  return bytes;
}

inline std::vector<Word> encoded(const TransportFormat& format, const Bytes& block, int sent_bits) {
  std::vector<Word> bits(words_for(sent_bits));
  TransportEncoder(format.bytes, sent_bits).encode(format, block, sent_bits, bits);
  return bits;
}

/// The soft bits of one transmission through white noise, with the channel known.
inline std::vector<Llr> through_noise(const TransportFormat& format, const Bytes& block, int sent_bits, double snr_db,
                                      std::uint64_t seed) {
  Samples symbols(sent_bits / format.modulation_bits);
  map_qam(encoded(format, block, sent_bits), format.modulation_bits, 0, symbols);
  WhiteNoise{db_to_power(-snr_db), seed}.add(0, symbols);
  std::vector<Llr> llrs(sent_bits);
  demap_qam(symbols, Samples(symbols.size(), 1), static_cast<float>(db_to_power(-snr_db)), format.modulation_bits,
            llrs);
  return llrs;
}

inline void add_noise(ResourceGrid& grid, double snr_db, std::uint64_t seed) {
  for (int symbol = 0; symbol < grid.symbols(); ++symbol)
    WhiteNoise{db_to_power(-snr_db), seed}.add(symbol * grid.subcarriers(), grid.write(symbol));
}

}  // namespace nrphy
