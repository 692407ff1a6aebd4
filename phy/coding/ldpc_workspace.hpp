#pragma once

#include "phy/coding/ldpc_code.hpp"
#include "phy/dsp/fixed_vector.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy {

/// What LdpcDecoder shares with its SIMD kernels.
struct LdpcWorkspace {
  static constexpr int kWidestVector = 32;

  /// What is believed of a core column, as the last row that touched it saw it: entry i is bit (i + rotation) mod Z.
  /// One vector's worth repeats after the end, so that a read may wrap.
  struct Column {
    std::int16_t* beliefs;
    int rotation;
  };
  using Buffer = std::array<std::int16_t, kMaxLifting + kWidestVector>;

  alignas(kCacheLine) std::array<Buffer, LdpcCode::kMaxCoreColumns + LdpcGraph::kMaxDegree> buffers;
  /// The received values of each row's own column. No other row touches it, so they never change.
  alignas(kCacheLine) std::array<std::array<std::int16_t, kMaxLifting>, LdpcCode::kMaxRows> own_columns;
  /// What each check last told each bit, in the order of use.
  alignas(kCacheLine) std::array<std::int16_t, LdpcGraph::kMaxEdges * kMaxLifting> messages;

  LdpcGraph graph;
  std::array<Column, LdpcCode::kMaxCoreColumns> columns;
  /// A row writes its columns to these, and leaves their old buffers in exchange.
  std::array<std::int16_t*, LdpcGraph::kMaxDegree> spares;
  FixedVector<int, LdpcCode::kMaxRows> active_rows;
  bool has_messages;
};

}  // namespace nrphy
