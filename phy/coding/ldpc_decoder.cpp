#include "phy/coding/ldpc_decoder.hpp"

#include <algorithm>
#include <utility>

#include "phy/coding/ldpc_workspace.hpp"
#include "phy/dsp/qam.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/ldpc_decoder.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace nrphy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<std::int16_t, LdpcWorkspace::kWidestVector> kTag;
using Vector = hn::Vec<decltype(kTag)>;
constexpr int kLanes = hn::MaxLanes(kTag);

// A column has at most 30 edges, so with these limits no sum leaves 16 bits.
constexpr int kInputGain = 4;
constexpr int kUnit = static_cast<int>(kLlrUnit) * kInputGain;
constexpr std::int16_t kLargestMessage = 30 * kUnit;
constexpr std::int16_t kCertain = 2 * kLargestMessage;

/// Reads a column at any rotation.
class Rotated {
 public:
  Rotated() = default;
  Rotated(const LdpcWorkspace::Column& column, int shift, int z)
      : beliefs_(column.beliefs), offset_(shift - column.rotation + (shift < column.rotation ? z : 0)) {}

  Vector at(int i, int z) const {
    return hn::LoadU(kTag, beliefs_ + (i + offset_ < z ? i + offset_ : i + offset_ - z));
  }

 private:
  const std::int16_t* beliefs_;
  int offset_;
};

void repeat_start(std::int16_t* beliefs, int z) { hn::StoreU(hn::Load(kTag, beliefs), kTag, beliefs + z); }

/// The reliability of the sum of two bits: min(a, b) - f(|a - b|) + f(a + b), with a line for f(x) = ln(1 + exp(-x)).
Vector combined(Vector a, Vector b) {
  const auto f = [](Vector x) HWY_ATTR {
    return hn::Max(hn::Sub(hn::Set(kTag, kUnit * 5 / 8), hn::ShiftRight<2>(x)), hn::Zero(kTag));
  };
  return hn::Max(hn::Add(hn::Sub(hn::Min(a, b), f(hn::Abs(hn::Sub(a, b)))), f(hn::Add(a, b))), hn::Zero(kTag));
}

template <int kDegree>
void update_row(LdpcWorkspace& space, int row, std::int16_t* messages) {
  const int z = space.graph.code().lifting;
  const LdpcGraph::Edge* const edges = space.graph.row(row).data();
  const bool has_messages = space.has_messages;
  Rotated sources[kDegree];
  std::int16_t* targets[kDegree];
  for (int e = 0; e < kDegree; ++e) {
    LdpcWorkspace::Column& column = space.columns[edges[e].column];
    sources[e] = Rotated(column, edges[e].shift, z);
    targets[e] = std::exchange(space.spares[e], column.beliefs);
    column = {targets[e], edges[e].shift};
  }
  const Vector largest = hn::Set(kTag, kLargestMessage);
  for (int i = 0; i < z; i += kLanes, messages += kDegree * kLanes) {
    Vector signs = row < LdpcCode::kCoreRows ? largest : hn::Load(kTag, &space.own_columns[row][i]);
    Vector first = hn::Abs(signs);
    Vector second = largest;
    Vector third = largest;
    Vector inputs[kDegree];
    for (int e = 0; e < kDegree; ++e) {
      inputs[e] = sources[e].at(i, z);
      if (has_messages) inputs[e] = hn::Sub(inputs[e], hn::Load(kTag, messages + e * kLanes));
      signs = hn::Xor(signs, inputs[e]);
      const Vector size = hn::Abs(inputs[e]);
      third = hn::Min(third, hn::Max(second, size));
      second = hn::Min(second, hn::Max(first, size));
      first = hn::Min(first, size);
    }
    const Vector to_weakest = combined(second, third);
    const Vector to_others = combined(first, to_weakest);
    for (int e = 0; e < kDegree; ++e) {
      const Vector size = hn::IfThenElse(hn::Eq(hn::Abs(inputs[e]), first), to_weakest, to_others);
      const Vector message = hn::IfThenElse(hn::Lt(hn::Xor(signs, inputs[e]), hn::Zero(kTag)), hn::Neg(size), size);
      hn::Store(message, kTag, messages + e * kLanes);
      hn::Store(hn::Add(inputs[e], message), kTag, targets[e] + i);
    }
  }
  for (std::int16_t* const target : targets) repeat_start(target, z);
}

void iterate_kernel(LdpcWorkspace& space) {
  // Every degree that the base graphs have.
  constexpr std::array kUpdates = {update_row<2>, update_row<3>, update_row<4>, update_row<5>,  update_row<6>,
                                   update_row<7>, update_row<8>, update_row<9>, update_row<10>, update_row<19>};
  const int padded = (space.graph.code().lifting + kLanes - 1) / kLanes * kLanes;
  std::int16_t* messages = space.messages.data();
  for (const int row : space.active_rows) {
    const std::size_t degree = space.graph.row(row).size();
    kUpdates[std::min(degree - 2, kUpdates.size() - 1)](space, row, messages);
    messages += degree * padded;
  }
  space.has_messages = true;
}

/// Returns whether any is not zero.
bool widen(const Llr* __restrict in, int count, std::int16_t* __restrict out) {
  Llr any = 0;
  for (int i = 0; i < count; ++i) {
    out[i] = static_cast<std::int16_t>(in[i] * kInputGain);
    any |= in[i];
  }
  return any != 0;
}

void start_kernel(LdpcWorkspace& space, const Llr* llrs, int fillers) {
  const LdpcCode code = space.graph.code();
  const int z = code.lifting;
  for (int c = 0; c < code.core_columns(); ++c) {
    std::int16_t* const beliefs = space.buffers[c].data();
    space.columns[c] = {beliefs, 0};
    if (c < LdpcCode::kUnsentColumns) {
      std::fill_n(beliefs, z, 0);
    } else {
      widen(llrs + (c - LdpcCode::kUnsentColumns) * z, z, beliefs);
    }
    if (c < code.message_columns())
      std::fill(beliefs + std::clamp(code.message_bits() - fillers - c * z, 0, z), beliefs + z, kCertain);
    repeat_start(beliefs, z);
  }
  for (std::size_t e = 0; e < space.spares.size(); ++e) space.spares[e] = space.buffers[code.core_columns() + e].data();
  space.active_rows = {0, 1, 2, 3};
  for (int row = LdpcCode::kCoreRows; row < code.rows(); ++row) {
    const Llr* const own = llrs + (code.message_columns() - LdpcCode::kUnsentColumns + row) * z;
    if (widen(own, z, space.own_columns[row].data())) space.active_rows.push_back(row);
  }
  space.has_messages = false;
}

bool has_converged_kernel(const LdpcWorkspace& space) {
  const int z = space.graph.code().lifting;
  const Vector zero = hn::Zero(kTag);
  for (int row = 0; row < LdpcCode::kCoreRows; ++row) {
    for (int i = 0; i < z; i += kLanes) {
      Vector signs = zero;
      Vector weakest = hn::Set(kTag, 1);
      for (const auto [column, shift] : space.graph.row(row)) {
        const Vector beliefs = Rotated(space.columns[column], shift, z).at(i, z);
        signs = hn::Xor(signs, beliefs);
        weakest = hn::Min(weakest, hn::Abs(beliefs));
      }
      const auto fails = hn::Or(hn::Lt(signs, zero), hn::Eq(weakest, zero));
      if (!hn::AllFalse(kTag, hn::And(fails, hn::FirstN(kTag, std::min(kLanes, z - i))))) return false;
    }
  }
  return true;
}

void message_kernel(const LdpcWorkspace& space, BitSpan out) {
  const int z = space.graph.code().lifting;
  BitWriter writer(out);
  for (int c = 0; c < space.graph.code().message_columns(); ++c) {
    const Rotated column(space.columns[c], 0, z);
    for (int i = 0; i < z; i += kLanes) {
      Word bits = 0;
      hn::StoreMaskBits(kTag, hn::Lt(column.at(i, z), hn::Zero(kTag)), reinterpret_cast<std::uint8_t*>(&bits));
      const unsigned count = std::min(kLanes, z - i);
      writer.append(bits & low_bits(count), count);
    }
  }
}

}  // namespace
}  // namespace nrphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nrphy {

HWY_EXPORT(start_kernel);
HWY_EXPORT(iterate_kernel);
HWY_EXPORT(has_converged_kernel);
HWY_EXPORT(message_kernel);

LdpcDecoder::LdpcDecoder() : workspace_(std::make_unique<LdpcWorkspace>()) {}
LdpcDecoder::~LdpcDecoder() = default;
LdpcDecoder::LdpcDecoder(LdpcDecoder&& other) noexcept = default;
LdpcDecoder& LdpcDecoder::operator=(LdpcDecoder&& other) noexcept = default;

void LdpcDecoder::start(LdpcCode code, std::span<const Llr> llrs, int fillers) noexcept {
  assert(std::ssize(llrs) >= code.coded_bits());
  workspace_->graph.lift(code);
  HWY_DYNAMIC_DISPATCH(start_kernel)(*workspace_, llrs.data(), fillers);
}

void LdpcDecoder::iterate() noexcept { HWY_DYNAMIC_DISPATCH(iterate_kernel)(*workspace_); }

bool LdpcDecoder::has_converged() const noexcept { return HWY_DYNAMIC_DISPATCH(has_converged_kernel)(*workspace_); }

void LdpcDecoder::message(BitSpan out) const noexcept { HWY_DYNAMIC_DISPATCH(message_kernel)(*workspace_, out); }

}  // namespace nrphy
#endif
