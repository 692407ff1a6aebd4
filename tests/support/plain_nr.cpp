#include "tests/support/plain_nr.hpp"

#include <algorithm>

#include "phy/coding/polar_tables.hpp"

namespace nrphy::plain {
namespace {

char flipped_if(char bit, char other) { return bit == other ? '0' : '1'; }
char digit(int value) { return (value & 1) != 0 ? '1' : '0'; }

std::vector<int> m_sequence(std::vector<int> x, int tap) {
  for (int i = 0; x.size() < 127; ++i) x.push_back((x[i + tap] + x[i]) % 2);
  return x;
}

Sample qpsk(const std::string& bits, int i) {
  return Sample(bits[2 * i] == '0' ? 1 : -1, bits[2 * i + 1] == '0' ? 1 : -1) / std::sqrt(2.0F);
}

/// TS 38.212 7.1.1 and 7.1.2.
std::string bch_payload(const std::string& message, int sfn, int half_frame, int k_ssb_msb, int pci) {
  const std::vector<int> g = {16, 23, 18, 17, 8,  30, 10, 6,  24, 7,  0,  5,  3,  2,  1,  4,
                              9,  11, 12, 13, 14, 15, 19, 20, 21, 22, 25, 26, 27, 28, 29, 31};
  const std::string bar = message + digit(sfn >> 3) + digit(sfn >> 2) + digit(sfn >> 1) + digit(sfn) +
                          digit(half_frame) + digit(k_ssb_msb) + "00";
  std::string a(32, '0');
  int j_sfn = 0;
  int j_ssb = 11;
  int j_other = 14;
  for (int i = 0; i < 32; ++i) {
    if ((i >= 1 && i <= 6) || (i >= 24 && i <= 27)) {
      a[g[j_sfn++]] = bar[i];
    } else if (i == 28) {
      a[g[10]] = bar[i];
    } else {
      a[g[i >= 29 ? j_ssb++ : j_other++]] = bar[i];
    }
  }
  const std::string c = gold(pci, 128);
  int j = 29 * ((sfn >> 1) & 3);
  for (int i = 0; i < 32; ++i) {
    if (i != g[10] && i != g[7] && i != g[8]) a[i] = flipped_if(a[i], c[j++]);
  }
  return a;
}

}  // namespace

std::string gold(std::uint32_t c_init, std::size_t count) {
  std::vector<int> x1(31);
  std::vector<int> x2(31);
  x1[0] = 1;
  for (int i = 0; i < 31; ++i) x2[i] = static_cast<int>(c_init >> i) & 1;
  std::string c;
  for (std::size_t n = 0; n < 1600 + count; ++n) {
    x1.push_back((x1[n + 3] + x1[n]) % 2);
    x2.push_back((x2[n + 3] + x2[n + 2] + x2[n + 1] + x2[n]) % 2);
    if (n >= 1600) c += digit(x1[n] + x2[n]);
  }
  return c;
}

std::string crc(const std::string& bits, const std::vector<int>& powers) {
  std::string rest = bits + std::string(powers.front(), '0');
  for (std::size_t i = 0; i < bits.size(); ++i) {
    if (rest[i] == '0') continue;
    for (const int power : powers) rest[i + powers.front() - power] = flipped_if(rest[i + powers.front() - power], '1');
  }
  return rest.substr(bits.size());
}

std::string polar_transform(const std::string& u) {
  std::string x(u.size(), '0');
  for (std::size_t row = 0; row < u.size(); ++row) {
    for (std::size_t column = 0; column <= row && u[row] == '1'; ++column) {
      if ((row & column) == column) x[column] = flipped_if(x[column], '1');
    }
  }
  return x;
}

std::vector<int> pss(int pci) {
  const std::vector<int> x = m_sequence({0, 1, 1, 0, 1, 1, 1}, 4);
  std::vector<int> d(127);
  for (int n = 0; n < 127; ++n) d[n] = 1 - 2 * x[(n + 43 * (pci % 3)) % 127];
  return d;
}

std::vector<int> sss(int pci) {
  const std::vector<int> x0 = m_sequence({1, 0, 0, 0, 0, 0, 0}, 4);
  const std::vector<int> x1 = m_sequence({1, 0, 0, 0, 0, 0, 0}, 1);
  const int m0 = 15 * (pci / 3 / 112) + 5 * (pci % 3);
  const int m1 = pci / 3 % 112;
  std::vector<int> d(127);
  for (int n = 0; n < 127; ++n) d[n] = (1 - 2 * x0[(n + m0) % 127]) * (1 - 2 * x1[(n + m1) % 127]);
  return d;
}

std::string bch(const std::string& message, int sfn, int half_frame, int k_ssb_msb, int pci) {
  std::string c = bch_payload(message, sfn, half_frame, k_ssb_msb, pci);
  c += crc(c, {24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0});
  std::string interleaved;
  for (const int source : kPolarInputInterleaver) {
    if (source >= 164 - 56) interleaved += c[source - (164 - 56)];
  }
  std::vector<int> positions;
  for (auto q = kPolarSequence.rbegin(); positions.size() < 56; ++q) {
    if (*q < 512) positions.push_back(*q);
  }
  std::ranges::sort(positions);
  std::string u(512, '0');
  for (int k = 0; k < 56; ++k) u[positions[k]] = interleaved[k];

  const std::string d = polar_transform(u);
  std::string e;
  for (int k = 0; k < 864; ++k) e += d[kPolarSubBlockInterleaver[k % 512 / 16] * 16 + k % 16];
  return e;
}

std::vector<std::vector<Sample>> ssb_grid(const std::string& coded, int pci, int scrambling_index, int dmrs_index) {
  std::string bits = gold(pci, 864 * (scrambling_index + 1)).substr(864 * scrambling_index);
  for (int i = 0; i < 864; ++i) bits[i] = flipped_if(bits[i], coded[i]);
  const std::string dmrs = gold(2048 * (dmrs_index + 1) * (pci / 4 + 1) + 64 * (dmrs_index + 1) + pci % 4, 288);

  std::vector<std::vector<Sample>> grid(4, std::vector<Sample>(240));
  std::ranges::copy(pss(pci), grid[0].begin() + 56);
  std::ranges::copy(sss(pci), grid[2].begin() + 56);
  int data = 0;
  int pilots = 0;
  for (int l = 1; l < 4; ++l) {
    for (int k = 0; k < 240; ++k) {
      if (l == 2 && k >= 48 && k < 192) continue;
      grid[l][k] = k % 4 == pci % 4 ? qpsk(dmrs, pilots++) : qpsk(bits, data++);
    }
  }
  return grid;
}

double symbol_body_time(int mu, int symbol) {
  constexpr double kKappaTc = 1 / 30.72e6;
  double time = 0;
  for (int l = 0; l <= symbol; ++l) {
    time += (144.0 / (1 << mu) + (l % (7 << mu) == 0 ? 16 : 0)) * kKappaTc;
    if (l < symbol) time += 2048.0 / (1 << mu) * kKappaTc;
  }
  return time;
}

// On the air a subcarrier is exp(j 2 pi f (t - body_time)), whatever the transmitter took as its own centre.
std::complex<double> subcarrier(std::span<const Sample> samples, double rate, double centre, double spacing,
                                double frequency, double body_time, int advance) {
  const std::int64_t first = std::llround(body_time * rate) - advance;
  const std::int64_t size = std::llround(rate / spacing);
  const double turns = std::fmod(frequency * body_time, 1.0) - (frequency - centre) * static_cast<double>(first) / rate;
  std::complex<double> reference = std::polar(1.0, kTwoPi * turns);
  const std::complex<double> step = std::polar(1.0, -kTwoPi * (frequency - centre) / rate);
  std::complex<double> sum;
  for (std::int64_t n = 0; n < size; ++n, reference *= step)
    sum += std::complex<double>(samples[first + n]) * reference;
  return sum / static_cast<double>(size);
}

}  // namespace nrphy::plain
