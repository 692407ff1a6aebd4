#pragma once

#include <optional>
#include <string>

#include "phy/nr/allocation.hpp"

namespace nrphy {

/// Downlink control information of any format.
struct DciPayload {
  static constexpr int kMinBits = 12;
  static constexpr int kMaxBits = 140;

  int size = 0;
  Bits<kMaxBits> bits{};

  constexpr bool operator==(const DciPayload&) const = default;
};

/// A digit for each bit.
std::string to_string(const DciPayload& payload);

/// What an RNTI is for, which decides the fields of format 1_0.
enum class RntiKind : std::uint8_t { kCell, kSystemInformation, kPaging, kRandomAccess };

/// DCI format 1_0 (TS 38.212 7.3.1.2.1). Fields that a kind of RNTI lacks are zero.
struct Dci10 {
  int riv = 0;  ///< see riv_of()
  int time_allocation = 0;
  int interleaved = 0;
  int mcs = 0;
  int redundancy_version = 0;

  // C-RNTI.
  int new_data = 0;
  int harq_process = 0;
  int assignment_index = 0;
  int power_command = 0;
  int pucch_resource = 0;
  int feedback_timing = 0;

  int other_system_information = 0;  ///< 0 for SIB1

  // P-RNTI; the scaling is also for RA-RNTI.
  int short_message_indicator = 0;
  int short_message = 0;
  int tb_scaling = 0;

  constexpr bool operator==(const Dci10&) const = default;
};

// All of these are real-time safe. `rbs` is the width of what the DCI can allocate.

int dci10_size(int rbs) noexcept;

/// Each field must fit its width.
DciPayload pack_dci10(const Dci10& dci, RntiKind kind, int rbs) noexcept;

/// Nothing for another size, or for an uplink grant.
std::optional<Dci10> unpack_dci10(const DciPayload& payload, RntiKind kind, int rbs) noexcept;

/// The start and length indicator of TS 38.214 5.1.2.2.2, for resource blocks or symbols out of `size`.
constexpr int riv_of(Extent extent, int size) noexcept {
  if (extent.count - 1 <= size / 2) return size * (extent.count - 1) + extent.first;
  return size * (size - extent.count + 1) + size - 1 - extent.first;
}

constexpr std::optional<Extent> extent_of(int riv, int size) noexcept {
  if (riv < 0 || riv >= size * (size + 1) / 2) return std::nullopt;
  const Extent plain{riv % size, riv / size + 1};
  return plain.end() <= size ? plain : Extent{size - 1 - plain.first, size + 2 - plain.count};
}

}  // namespace nrphy
