#include "phy/coding/ldpc_code.hpp"

#include <algorithm>
#include <bit>
#include <cassert>

#include "phy/coding/ldpc_tables.hpp"

namespace nrphy {

// A lifting size is a power of two times an odd number below 16, and that number names its set.
int lifting_size_from(int size) noexcept {
  assert(size <= kMaxLifting);
  const int step = static_cast<int>(std::bit_ceil(static_cast<unsigned>(size + 15) / 16));
  return std::max(2, (size + step - 1) / step * step);
}

void LdpcGraph::lift(LdpcCode code) noexcept {
  if (code == code_) return;
  assert(code.lifting == lifting_size_from(code.lifting));
  code_ = code;
  const auto lifting = static_cast<std::uint16_t>(code.lifting);
  const int set = (lifting >> std::countr_zero(lifting)) / 2;
  using Entries = std::span<const BaseGraphEntry>;
  std::uint16_t count = 0;
  for (const BaseGraphEntry& entry : code.graph == BaseGraph::k1 ? Entries(kBaseGraph1) : Entries(kBaseGraph2)) {
    if (entry.column >= code.core_columns()) continue;
    edges_[count++] = {entry.column, static_cast<std::uint16_t>(entry.shifts[set] % lifting)};
    row_starts_[entry.row + 1] = count;
  }
}

}  // namespace nrphy
