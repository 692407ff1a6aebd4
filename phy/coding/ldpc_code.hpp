#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace nrphy {

enum class BaseGraph : std::uint8_t { k1 = 1, k2 = 2 };

inline constexpr int kMaxLifting = 384;

/// The smallest lifting size of TS 38.212 Table 5.3.2-1 that is at least `size`, which is at most kMaxLifting.
int lifting_size_from(int size) noexcept;

/// An LDPC code of TS 38.212 5.3.2. A column is `lifting` bits: the message comes first, then four columns of core
/// parity, and then one for each further row. The first two columns are never sent.
struct LdpcCode {
  static constexpr int kCoreRows = 4;
  static constexpr int kUnsentColumns = 2;
  static constexpr int kMaxRows = 46;
  static constexpr int kMaxCoreColumns = 26;
  static constexpr int kMaxMessageBits = 22 * kMaxLifting;
  static constexpr int kMaxCodedBits = 66 * kMaxLifting;

  BaseGraph graph = BaseGraph::k1;
  int lifting = 0;  ///< Z

  constexpr int message_columns() const noexcept { return graph == BaseGraph::k1 ? 22 : 10; }
  constexpr int core_columns() const noexcept { return message_columns() + kCoreRows; }
  constexpr int rows() const noexcept { return graph == BaseGraph::k1 ? kMaxRows : 42; }
  constexpr int message_bits() const noexcept { return message_columns() * lifting; }                            ///< K
  constexpr int coded_bits() const noexcept { return (message_columns() + rows() - kUnsentColumns) * lifting; }  ///< N

  constexpr bool operator==(const LdpcCode&) const = default;
};

/// A code's parity checks. Check i of a row adds up bit (i + shift) mod Z of each edge's column. Past the core, it also
/// adds bit i of the row's own column, which is not listed.
class LdpcGraph {
 public:
  static constexpr int kMaxEdges = 274;
  static constexpr int kMaxDegree = 19;

  struct Edge {
    std::uint16_t column;
    std::uint16_t shift;
  };

  /// Real-time safe, and free if the code is the last one.
  void lift(LdpcCode code) noexcept;

  LdpcCode code() const noexcept { return code_; }
  /// In the order of their columns.
  std::span<const Edge> row(int row) const noexcept {
    return std::span(edges_).subspan(row_starts_[row], row_starts_[row + 1] - row_starts_[row]);
  }

 private:
  LdpcCode code_;
  std::array<Edge, kMaxEdges> edges_{};
  std::array<std::uint16_t, LdpcCode::kMaxRows + 1> row_starts_{};
};

}  // namespace nrphy
