#include "mac_stub/feedback.hpp"

#include <fmt/core.h>

#include "mac_stub/traffic.hpp"
#include "phy/dsp/error.hpp"
#include "phy/dsp/gold.hpp"

namespace nrphy {
namespace {

/// An SNR is sent in half decibels above this, with 0 for none.
constexpr double kLowestSnrDb = -16;
constexpr int kFeedbackRbs = 8;

}  // namespace

UplinkChannel::UplinkChannel(const std::optional<TddPattern>& tdd, Scs scs, Extent carrier, Pci pci,
                             SegmentRules::Profile coding)
    : carrier_(carrier),
      pci_(pci),
      coding_(coding),
      window_slots_(slots_per_frame(scs) / 2),
      offset_(window_slots_ - 1) {
  if (!tdd) return;
  while (window_slots_ < 2 * slots_per_frame(scs) && window_slots_ % tdd->slots.size() != 0) window_slots_ *= 2;
  symbols_ = 0;
  for (int slot = 0; slot < window_slots_; ++slot) {
    if (tdd->uplink_symbols_in({scs, slot}) < symbols_) continue;
    symbols_ = tdd->uplink_symbols_in({scs, slot});
    offset_ = slot;
  }
}

Pucch UplinkChannel::shape(int format, int bits, Extent symbols, int rbs) const noexcept {
  return {.format = format,
          .payload_bits = bits,
          .rnti = kTrafficRnti,
          .scrambling_id = pci_.value,
          .dmrs_id = pci_.value,
          .dmrs_origin = -carrier_.first,
          .symbols = symbols,
          .rbs = {0, rbs},
          .second_hop = carrier_.count - rbs};
}

Pucch UplinkChannel::feedback() const noexcept {
  return shape(2, Feedback::kWindowBits + Feedback::kSnrBits + window_slots_, {kSymbolsPerSlot - 2, 2}, kFeedbackRbs);
}

Pucch UplinkChannel::test(int bits) const {
  constexpr int kEnd = kSymbolsPerSlot - 2;
  constexpr int kMostForTwoSymbols = 64;
  const int room = symbols_ - 2;
  Pucch pucch = shape(2, bits, {kEnd - 2, 2}, kFeedbackRbs);
  if (bits > kMostForTwoSymbols && coding_ == SegmentRules::Profile::kPowerOfTwo) {
    pucch = shape(2, bits, {kEnd - 8, 8}, std::bit_floor<unsigned>(std::min(carrier_.count, Pucch::kMaxRbs)));
  } else if (bits > kMostForTwoSymbols) {
    const int symbols = std::max(room, 4);
    pucch = shape(3, bits, {kEnd - symbols, symbols}, *(std::ranges::upper_bound(kFormat3Rbs, carrier_.count) - 1));
  }
  const char* const cause = pucch.symbols.count > room ? "no slot has enough uplink symbols"
                                                       : pucch.problem(carrier_.count, {.profile = coding_});
  if (cause != nullptr) throw InputError(fmt::format("--uci: this cell cannot carry {} bits: {}", bits, cause));
  return pucch;
}

UciBits Feedback::pack() const noexcept {
  const Word level = snr_db ? std::lround(std::clamp<double>(2 * (*snr_db - kLowestSnrDb), 1, low_bits(kSnrBits))) : 0;
  return {(window & low_bits(kWindowBits)) | level << kWindowBits | acknowledged << (kWindowBits + kSnrBits)};
}

Feedback Feedback::unpack(const UciBits& bits, int window_slots) noexcept {
  const auto level = static_cast<int>(read_bits(bits, kWindowBits, kSnrBits));
  return {static_cast<int>(read_bits(bits, 0, kWindowBits)), read_bits(bits, kWindowBits + kSnrBits, window_slots),
          level != 0 ? std::optional(kLowestSnrDb + level / 2.0) : std::nullopt};
}

UciBits test_uci(Slot slot, int bits) noexcept {
  UciBits payload{};
  BitWriter(payload).append(gold_bits<kMaxUciBits>(slot.sfn() * slots_per_frame(slot.scs) + slot.in_frame()), 0, bits);
  return payload;
}

}  // namespace nrphy
