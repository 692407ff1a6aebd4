// Format 1, written out plainly from its description and read with a plain Fourier sum. Recordings depend on all of it.

#include <numeric>

#include "phy/coding/ldpc_encoder.hpp"
#include "tests/support/broadcast.hpp"
#include "tests/support/plain_ldpc.hpp"
#include "tests/support/plain_nr.hpp"

namespace nrphy::broadcast {
namespace {

std::string fields(std::initializer_list<std::pair<int, int>> values_and_widths) {
  std::string bits;
  for (const auto& [value, width] : values_and_widths) {
    for (int i = width - 1; i >= 0; --i) bits += (value >> i & 1) != 0 ? '1' : '0';
  }
  return bits;
}

std::string xored(std::string bits, const std::string& other) {
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = bits[i] == other[i] ? '0' : '1';
  return bits;
}

/// One partition of 18.432 Msps with an odd prefix, and one service of two code blocks, sent at 7.68 Msps.
class Format1 : public testing::Test {
 protected:
  Format1() {
    const BroadcastTxRole role = broadcast_role(R"(frame: 10ms, network: 3, preamble: long,
        partitions: {a: {sample_rate: 18.432M, fft: 2048, prefix: 201, start: 700, symbols: 20, subcarriers: 240}},
        services: {5: {fec: ldpc2, bytes: 500, kind: audio, programme: 6, quality: 2, codec: opus}})");
    Gateway gateway(role.gateway);
    Transmitter transmitter(role.at_rate(7680_kHz), gateway.layout(), gateway);
    transmitter.build(0, samples_);
    const std::uint8_t body[] = {'a', 'b', 'c'};
    gateway.queue_of(5)->push({PacketType::kIp, body});
    transmitter.build(std::ssize(samples_), samples_);
  }

  /// The QPSK bits of the bins from -half to half, or dots where they are empty. Each must be exact to 1%.
  std::string read(double body_seconds, double spacing, int half, double boost = 1) const {
    const double amplitude = boost * std::sqrt(std::pow(10, -1.2) * spacing / 4.5e6 / 2);
    const double length = 7.68e6 / spacing;
    const double first = std::floor(body_seconds * 7.68e6) - 24;
    std::string bits;
    for (int bin = -half; bin <= half; ++bin) {
      // Sloped edges make a window whose length is no whole number of samples.
      std::complex<double> sum;
      for (int n = 0; n < length + 20; ++n) {
        const double edge = std::clamp(std::min(n * 1.0, length + 20 - n) / 20, 0.0, 1.0);
        sum += std::complex<double>(samples_[static_cast<int>(first) + n]) *
               std::polar(std::pow(std::sin(edge * kTwoPi / 4), 2),
                          -kTwoPi * bin * spacing * ((first + n) / 7.68e6 - body_seconds));
      }
      sum /= length * amplitude;
      for (const double part : {sum.real(), sum.imag()}) {
        if (bin != 0)
          bits += std::abs(part) < 0.01 ? '.' : (std::abs(std::abs(part) - 1) > 0.01 ? '?' : "01"[part < 0]);
      }
    }
    return bits;
  }

  std::string read_head(int symbol, double boost = 1) const {
    return read((160 * symbol + 32) / 384e3, 3000, 720, boost);
  }

  Samples samples_ = Samples(76800);
};

TEST_F(Format1, ThePreambleAndTheControlDataAreAsDescribed) {
  std::string first = read_head(0, std::sqrt(2));
  EXPECT_EQ(first.substr(2, 2) + first.substr(1438, 4), "......");
  std::erase(first, '.');
  EXPECT_EQ(first, plain::gold(1, 1440));
  EXPECT_EQ(read_head(1), plain::gold(2, 2880));

  const std::string control =
      fields({{1, 3}, {3, 16}, {1, 16}, {0, 7}, {3, 7}, {0, 4}, {0, 4}, {50, 10}, {0, 1}, {0, 4}, {1, 6}, {0, 4}}) +
      fields({{48, 8},
              {3, 4},
              {201, 16},
              {700, 19},
              {20, 15},
              {0, 10},
              {0, 19},
              {0, 1},
              {904, 16},
              {240, 16},
              {0, 1},
              {1, 3},
              {4, 3},
              {10, 5},
              {0, 1},
              {1, 4}}) +
      fields({{5, 16},
              {6, 8},
              {4, 3},
              {2, 3},
              {7, 4},
              {0, 1},
              {500, 24},
              {1, 3},
              {0, 2},
              {0, 8},
              {400, 24},
              {0, 14},
              {1, 14},
              {1, 14},
              {1, 6},
              {11, 6},
              {0, 15},
              {1, 15},
              {1, 15}}) +
      "00";
  const PolarCode code(downlink_polar_design(140, 960));
  for (int block = 0; block < 3; ++block) {
    const std::string cells = read_head(2 + block / 2);
    std::string pilots;
    std::string data;
    for (int k = 0; k < 1440; ++k) {
      if (k % 3 == 0) pilots += cells.substr(2 * k, 2);
      if (k % 3 == 1 + block % 2) data += cells.substr(2 * k, 2);
    }
    Bits<960> coded{};
    code.encode(packed(control.substr(140 * block, 140)), coded, 0xffffff);
    EXPECT_EQ(pilots, plain::gold(3 + block / 2, 960));
    EXPECT_EQ(data, xored(unpacked(coded, 960), plain::gold(1024 + block, 960)));
  }
}

/// 250 bytes and their CRC, sent as 4400 bits.
std::string ldpc_coded(std::string block) {
  const LdpcCode code{BaseGraph::k2, 208};
  block.resize(2000, '0');
  block += plain::crc(block, {24, 23, 6, 5, 1, 0});
  Bits<LdpcCode::kMaxCodedBits> word{};
  LdpcEncoder().encode(code, packed(block + std::string(56 + 64, '0')), code.coded_bits(), word);
  return plain::ldpc_rate_match(unpacked(word, code.coded_bits()).replace(2024 - 2 * 208, 56, 56, '-'), 0, 4400, 2);
}

TEST_F(Format1, ThePayloadIsAsDescribed) {
  // The last four bytes are the CRC-32 that zlib gives for the eight before them.
  const std::string packet =
      fields({{3, 16}, {1, 8}, {0, 16}, {'a', 8}, {'b', 8}, {'c', 8}, {0x81, 8}, {0x8e, 8}, {0xf3, 8}, {0x55, 8}});
  const std::string scrambling = plain::gold(5 * 32768 + 1, 2 * 4416);
  const std::string stream = xored(ldpc_coded(fields({{0, 16}}) + packet), scrambling) +
                             xored(ldpc_coded(fields({{0xffff, 16}})), scrambling.substr(4416));
  constexpr int kCells = 4400;
  constexpr int kFactor = 2721;
  std::string interleaved = stream;
  for (int i = 0; i < kCells; ++i) interleaved.replace(2 * (i * kFactor % kCells), 2, stream, 2 * i, 2);

  for (int symbol = 0, next = 0; symbol < 20; ++symbol) {
    const int pilot = 6 * (symbol % 2);
    const int turn = (pilot + symbol % 12 % 11) % 12;
    const std::string pilots = plain::gold(3 * 32768 + symbol, 40);
    std::string expected(480, '.');
    for (int band = 0; band < 20; ++band) {
      expected.replace(2 * (12 * band + pilot), 2, pilots, 2 * band, 2);
      for (int stripe = 1, place = turn; stripe < 12; ++stripe) {
        place = (place + ((place + 1) % 12 == pilot ? 2 : 1)) % 12;
        expected.replace(2 * (12 * band + place), 2, interleaved, 2 * next++, 2);
      }
    }
    EXPECT_EQ(read(700 / 384e3 + (symbol * 2249 + 201) / 18.432e6, 9000, 120), expected) << symbol;
  }
}

}  // namespace
}  // namespace nrphy::broadcast
