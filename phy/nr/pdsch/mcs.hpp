#pragma once

#include "phy/coding/transport_format.hpp"

namespace nrphy {

// Modulation, code rate and block size (TS 38.214 5.1.3). All of it is real-time safe.

/// Tables 5.1.3.1-1 to 5.1.3.1-3.
enum class McsTable : std::uint8_t { k64Qam = 1, k256Qam = 2, kLowRate = 3 };

inline constexpr int kMcsCount = 32;

struct Mcs {
  int modulation_bits = 2;
  CodeRate rate;  ///< zero in the entries that only a retransmission may use
};

Mcs mcs_of(McsTable table, int index) noexcept;

/// For `rbs` resource blocks that each have this many elements for data. The rate is halved `scaling` times.
int transport_block_bytes(int elements_per_rb, int rbs, Mcs mcs, int scaling = 0) noexcept;

/// TBS_LBRM of TS 38.212 5.4.2.1 for one layer, given the widest bandwidth part and the table in use.
int limited_buffer_bytes(int rbs, McsTable table) noexcept;

/// No transport block in a carrier of this width is larger.
int largest_block_bytes(int rbs) noexcept;

}  // namespace nrphy
