#pragma once

#include "phy/nr/cell/tdd_pattern.hpp"
#include "phy/nr/pucch/pucch.hpp"
#include "phy/nr/ssb/ssb.hpp"

namespace nrphy {

// The stub's uplink, at both ends.

/// What RRC would tell a UE. Both stubs derive it from what SIB1 says.
class UplinkChannel {
 public:
  /// `carrier` is in common resource blocks.
  UplinkChannel(const std::optional<TddPattern>& tdd, Scs scs, Extent carrier, Pci pci, SegmentRules::Profile coding);

  /// The slots of 5 ms, or of a longer TDD pattern. One of each window is for the uplink.
  int window_slots() const noexcept { return window_slots_; }
  /// Never, if no slot has two uplink symbols.
  bool is_occasion(std::int64_t slot) const noexcept { return symbols_ >= 2 && slot % window_slots_ == offset_; }
  bool has_occasions() const noexcept { return symbols_ >= 2; }

  /// In the last two symbols. Every coding can carry it.
  Pucch feedback() const noexcept;
  /// For test UCI, before that. Throws InputError if the slot has no room for it.
  Pucch test(int bits) const;

 private:
  Pucch shape(int format, int bits, Extent symbols, int rbs) const noexcept;

  Extent carrier_;
  Pci pci_;
  SegmentRules::Profile coding_;
  int window_slots_;
  int offset_;
  int symbols_ = kSymbolsPerSlot;
};

/// What became of one window's blocks. It says which window, so the two ends need not know each other's leads.
struct Feedback {
  static constexpr int kWindowBits = 8;
  static constexpr int kSnrBits = 7;

  int window = 0;         ///< modulo 256
  Word acknowledged = 0;  ///< a bit for each slot
  std::optional<double> snr_db;

  UciBits pack() const noexcept;
  static Feedback unpack(const UciBits& bits, int window_slots) noexcept;
};

/// What test UCI holds in a slot.
UciBits test_uci(Slot slot, int bits) noexcept;

}  // namespace nrphy
