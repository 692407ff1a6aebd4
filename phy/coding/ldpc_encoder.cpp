#include "phy/coding/ldpc_encoder.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/ldpc_encoder.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// XORs each edge's rotated column into the first `words` of `sum`, and garbage into up to eight in all.
void add_edges_kernel(const LdpcEncoder::Column* columns, std::span<const LdpcGraph::Edge> edges, std::size_t words,
                      Word* sum) {
  const hn::CappedTag<Word, 8> tag;
  for (std::size_t i = 0; i < words; i += hn::Lanes(tag)) {
    auto total = hn::LoadU(tag, sum + i);
    for (const auto [column, shift] : edges) {
      const Word* const from = columns[column].data() + shift / kWordBits + i;
      const auto low = hn::ShiftRightSame(hn::LoadU(tag, from), shift % kWordBits);
      const auto high =
          hn::ShiftLeftSame(hn::ShiftLeft<1>(hn::LoadU(tag, from + 1)), kWordBits - 1 - shift % kWordBits);
      total = hn::Xor(total, hn::Or(low, high));
    }
    hn::StoreU(total, tag, sum + i);
  }
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(add_edges_kernel);

void LdpcEncoder::encode(LdpcCode code, ConstBitSpan message, int wanted, BitSpan coded) noexcept {
  using Sum = Bits<8 * kWordBits>;
  using Edges = std::span<const LdpcGraph::Edge>;
  graph_.lift(code);
  const int z = code.lifting;
  const int first_parity = code.message_columns();
  const auto add_edges = [&](Edges edges, Sum sum) {
    HWY_DYNAMIC_DISPATCH(add_edges_kernel)(columns_.data(), edges, words_for(z), sum.data());
    return sum;
  };
  const auto set_column = [&](int column, ConstBitSpan bits, int first) {
    BitWriter writer(columns_[column]);
    for (int copy = 0; copy < 2; ++copy) writer.append(bits, first, z);
  };
  for (int column = 0; column < first_parity; ++column) set_column(column, message, column * z);

  // In the sum of the core's rows all parity cancels, but for one rotation of the first parity column: two of that
  // column's three shifts are equal.
  std::array<Sum, LdpcCode::kCoreRows> sums;
  std::array<Edges, LdpcCode::kCoreRows> parity_edges;
  Sum total{};
  int rotation = 0;
  for (int row = 0; row < LdpcCode::kCoreRows; ++row) {
    const Edges edges = graph_.row(row);
    const auto parity = std::ranges::lower_bound(edges, first_parity, {}, &LdpcGraph::Edge::column);
    sums[row] = add_edges({edges.begin(), parity}, {});
    parity_edges[row] = {parity, edges.end()};
    if (parity->column == first_parity) rotation ^= parity->shift;
    for (std::size_t i = 0; i < total.size(); ++i) total[i] ^= sums[row][i];
  }
  set_column(first_parity, total, 0);
  set_column(first_parity, Column(columns_[first_parity]), z - rotation);
  // Each of the next rows then has one unknown column, its last.
  for (int row = 0; row + 1 < LdpcCode::kCoreRows; ++row)
    set_column(first_parity + 1 + row, add_edges(parity_edges[row].first(parity_edges[row].size() - 1), sums[row]), 0);

  BitWriter writer(coded);
  writer.append(message, LdpcCode::kUnsentColumns * z, (first_parity - LdpcCode::kUnsentColumns) * z);
  for (int column = first_parity; column < code.core_columns(); ++column) writer.append(columns_[column], 0, z);
  for (int row = LdpcCode::kCoreRows; row < code.rows() && static_cast<int>(writer.size()) < wanted; ++row)
    writer.append(add_edges(graph_.row(row), {}), 0, z);
}

}  // namespace nrphy
#endif
