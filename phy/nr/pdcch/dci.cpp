#include "phy/nr/pdcch/dci.hpp"

#include "phy/dsp/fixed_vector.hpp"

namespace nrphy {
namespace {

struct Field {
  int Dci10::*member;
  int width;
};

int riv_width(int rbs) noexcept { return static_cast<int>(std::bit_width(rbs * (rbs + 1U) / 2 - 1)); }

/// In the order of sending. A C-RNTI's format bit comes before them, and reserved zeros after.
FixedVector<Field, 11> fields_of(RntiKind kind, int rbs) noexcept {
  const Field riv{&Dci10::riv, riv_width(rbs)};
  constexpr Field kTime{&Dci10::time_allocation, 4};
  constexpr Field kInterleaved{&Dci10::interleaved, 1};
  constexpr Field kMcs{&Dci10::mcs, 5};
  constexpr Field kVersion{&Dci10::redundancy_version, 2};
  constexpr Field kScaling{&Dci10::tb_scaling, 2};
  switch (kind) {
    case RntiKind::kSystemInformation:
      return {riv, kTime, kInterleaved, kMcs, kVersion, {&Dci10::other_system_information, 1}};
    case RntiKind::kPaging:
      return {
          {&Dci10::short_message_indicator, 2}, {&Dci10::short_message, 8}, riv, kTime, kInterleaved, kMcs, kScaling};
    case RntiKind::kRandomAccess:
      return {riv, kTime, kInterleaved, kMcs, kScaling};
    case RntiKind::kCell:
      break;
  }
  return {riv,
          kTime,
          kInterleaved,
          kMcs,
          {&Dci10::new_data, 1},
          kVersion,
          {&Dci10::harq_process, 4},
          {&Dci10::assignment_index, 2},
          {&Dci10::power_command, 2},
          {&Dci10::pucch_resource, 3},
          {&Dci10::feedback_timing, 3}};
}

}  // namespace

std::string to_string(const DciPayload& payload) {
  std::string text;
  for (int i = 0; i < payload.size; ++i) text += bit_at(payload.bits, i) != 0 ? '1' : '0';
  return text;
}

int dci10_size(int rbs) noexcept { return 28 + riv_width(rbs); }

DciPayload pack_dci10(const Dci10& dci, RntiKind kind, int rbs) noexcept {
  DciPayload payload{dci10_size(rbs)};
  BitWriter writer(payload.bits);
  if (kind == RntiKind::kCell) writer.append(1, 1);
  for (const auto [member, width] : fields_of(kind, rbs)) {
    assert(dci.*member >> width == 0);
    if (width > 0) writer.append(reverse_bits(dci.*member, width), width);
  }
  return payload;
}

std::optional<Dci10> unpack_dci10(const DciPayload& payload, RntiKind kind, int rbs) noexcept {
  int next = 0;
  if (payload.size != dci10_size(rbs) || (kind == RntiKind::kCell && bit_at(payload.bits, next++) == 0))
    return std::nullopt;
  Dci10 dci;
  for (const auto [member, width] : fields_of(kind, rbs)) {
    dci.*member = static_cast<int>(reverse_bits(read_bits(payload.bits, next, width), width));
    next += width;
  }
  return dci;
}

}  // namespace nrphy
