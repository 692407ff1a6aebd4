#pragma once

#include <functional>

#include "phy/nr/pdcch/pdcch_receiver.hpp"

namespace nrphy {

// What a receiver finds beyond the SSB.

/// Which cell and slot something came in.
struct Origin {
  Pci pci;
  double ssb_offset_hz = 0;  ///< tells apart cells that share an id
  Slot slot;
  double position = 0;  ///< of the slot's first sample in the stream
};

struct DciReport {
  /// The search space that the MIB names.
  static constexpr int kSib1Space = -1;

  Origin origin;
  int search_space = kSib1Space;
  int first_symbol = 0;
  PdcchCandidate candidate;
  Rnti rnti = 0;
  DciPayload payload;
  double snr_db = 0;
};

inline DciReport report_of(const FoundDci& dci, const Origin& origin, int search_space) noexcept {
  return {origin, search_space, dci.first_symbol, dci.candidate, dci.rnti, dci.payload, power_to_db(dci.snr)};
}

/// A PDSCH that was tried.
struct DataReport {
  Origin origin;
  Rnti rnti = 0;
  int harq_process = 0;
  int bytes = 0;
  double snr_db = 0;
  /// Empty unless the CRC passed, and valid only during the call.
  std::span<const std::uint8_t> block;
};

/// How far the reading of a cell's SIB1 has come, the least far first.
enum class Sib1Stage : std::uint8_t {
  kNoCoreset0,
  kReservedCoreset0,
  kNoOccasion,
  kNoDci,
  kOutsideBand,
  kCrcFailed,
  kDecoded
};

/// A cell has come further than before.
struct Sib1Progress {
  Origin origin;
  Sib1Stage stage = Sib1Stage::kNoOccasion;
};

/// They must not throw. On a real-time thread they must not block or allocate either.
struct DownlinkHandlers {
  std::function<void(const DciReport&)> dci;
  std::function<void(const DataReport&)> data;
  std::function<void(const Sib1Progress&)> progress{};
};

}  // namespace nrphy
