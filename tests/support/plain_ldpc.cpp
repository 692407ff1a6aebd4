#include "tests/support/plain_ldpc.hpp"

#include <algorithm>

#include "phy/coding/ldpc_tables.hpp"

namespace nrphy::plain {
namespace {

int set_index(int lifting) {
  const std::vector<int> smallest = {2, 3, 5, 7, 9, 11, 13, 15};
  while (std::ranges::count(smallest, lifting) == 0) lifting /= 2;
  return static_cast<int>(std::ranges::find(smallest, lifting) - smallest.begin());
}

int combined(int a, int b) {
  const auto f = [](int x) { return std::max(20 - x / 4, 0); };
  return std::max(std::min(a, b) - f(std::abs(a - b)) + f(a + b), 0);
}

}  // namespace

std::vector<std::vector<int>> parity_checks(LdpcCode code) {
  using Entries = std::span<const BaseGraphEntry>;
  const int z = code.lifting;
  std::vector<std::vector<int>> checks(code.rows() * z);
  for (const BaseGraphEntry& entry : code.graph == BaseGraph::k1 ? Entries(kBaseGraph1) : Entries(kBaseGraph2)) {
    for (int i = 0; i < z; ++i)
      checks[entry.row * z + i].push_back(entry.column * z + (i + entry.shifts[set_index(z)]) % z);
  }
  return checks;
}

std::string ldpc_decisions(LdpcCode code, const std::vector<Llr>& llrs, int iterations) {
  std::vector<int> beliefs(2 * code.lifting, 0);
  for (const Llr llr : llrs) beliefs.push_back(4 * llr);
  const std::vector<std::vector<int>> checks = parity_checks(code);
  std::vector<std::vector<int>> messages(checks.size(), std::vector<int>(LdpcGraph::kMaxDegree));
  for (std::size_t step = 0; step < iterations * checks.size(); ++step) {
    const std::vector<int>& bits = checks[step % checks.size()];
    std::vector<int>& told = messages[step % checks.size()];
    std::vector<int> sizes(3, 960);
    bool is_odd = false;
    for (std::size_t e = 0; e < bits.size(); ++e) {
      beliefs[bits[e]] -= told[e];
      sizes.push_back(std::abs(beliefs[bits[e]]));
      is_odd = is_odd != (beliefs[bits[e]] < 0);
    }
    std::ranges::sort(sizes);
    for (std::size_t e = 0; e < bits.size(); ++e) {
      const int others = combined(sizes[1], sizes[2]);
      const int size = std::abs(beliefs[bits[e]]) == sizes[0] ? others : combined(sizes[0], others);
      told[e] = is_odd != (beliefs[bits[e]] < 0) ? -size : size;
      beliefs[bits[e]] += told[e];
    }
  }
  std::string decisions;
  for (int i = 0; i < code.message_bits(); ++i) decisions += beliefs[i] < 0 ? '1' : '0';
  return decisions;
}

std::string ldpc_rate_match(const std::string& buffer, int start, int sent_bits, int modulation_bits) {
  std::string selected;
  for (std::size_t j = start; std::ssize(selected) < sent_bits; ++j) {
    if (buffer[j % buffer.size()] != '-') selected += buffer[j % buffer.size()];
  }
  std::string sent = selected;
  for (int j = 0; j < sent_bits / modulation_bits; ++j) {
    for (int i = 0; i < modulation_bits; ++i)
      sent[i + j * modulation_bits] = selected[i * sent_bits / modulation_bits + j];
  }
  return sent;
}

}  // namespace nrphy::plain
