#pragma once

#include <cstdint>
#include <string>

#include "phy/dsp/sample.hpp"
#include "phy/dsp/units.hpp"

namespace nrphy {

/// Subcarrier spacing. The value is the numerology mu of TS 38.211 4.2.
enum class Scs : std::uint8_t { k15kHz = 0, k30kHz = 1 };

inline constexpr Scs kAllScs[] = {Scs::k15kHz, Scs::k30kHz};

inline constexpr int kSubcarriersPerRb = 12;
inline constexpr int kSymbolsPerSlot = 14;
inline constexpr int kSubframesPerFrame = 10;
inline constexpr int kSfnPeriod = 1024;

constexpr int slots_per_subframe(Scs scs) noexcept { return 1 << static_cast<int>(scs); }
constexpr int slots_per_frame(Scs scs) noexcept { return kSubframesPerFrame * slots_per_subframe(scs); }
constexpr int symbols_per_subframe(Scs scs) noexcept { return kSymbolsPerSlot * slots_per_subframe(scs); }
constexpr Hertz spacing(Scs scs) noexcept { return slots_per_subframe(scs) * 15_kHz; }
constexpr Hertz rb_width(Scs scs) noexcept { return kSubcarriersPerRb * spacing(scs); }

inline std::string to_string(Scs scs) { return to_string(spacing(scs)); }

/// "15kHz" or "30kHz"; the unit may be left out. Throws InputError for any other spacing.
Scs parse_scs(std::string_view text);

/// A slot, counted from SFN 0 without wrapping.
struct Slot {
  Scs scs = Scs::k15kHz;
  std::int64_t count = 0;

  constexpr int sfn() const noexcept { return static_cast<int>(count / slots_per_frame(scs) % kSfnPeriod); }
  constexpr int in_frame() const noexcept { return static_cast<int>(count % slots_per_frame(scs)); }
  constexpr int in_subframe() const noexcept { return static_cast<int>(count % slots_per_subframe(scs)); }
};

/// The extended prefix is a quarter of a symbol, and leaves 12 to a slot. The standard has it only at 60 kHz.
enum class Prefix : std::uint8_t { kNormal, kExtended };

constexpr double slot_seconds(Scs scs) noexcept { return 1e-3 / slots_per_subframe(scs); }

/// Rounded up.
constexpr int slots_in(Duration time, Scs scs) noexcept {
  return static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(time * slots_per_subframe(scs)).count());
}

/// From the start of a subframe to the end of a symbol's prefix (TS 38.211 5.3.1). Symbols may run on past its end.
constexpr double body_seconds(Scs scs, int symbol, Prefix prefix = Prefix::kNormal) noexcept {
  if (prefix == Prefix::kExtended) return (1.25 * symbol + 0.25) / spacing(scs).value();
  const int longer_prefixes = symbol / (symbols_per_subframe(scs) / 2) + 1;
  return (137.0 * symbol + 9) / (128 * spacing(scs).value()) + longer_prefixes / 1.92e6;
}

/// Where OFDM symbols lie in a sample stream (TS 38.211 5.3.1). Symbols count from the start of
/// a subframe, and may run on past its end.
class SymbolTiming {
 public:
  /// Throws ConfigError unless supports() holds.
  SymbolTiming(Scs scs, Hertz sample_rate, Prefix prefix = Prefix::kNormal);

  /// Whether every prefix is a whole number of samples.
  static constexpr bool supports(Scs scs, Hertz sample_rate) noexcept {
    return sample_rate > 0_Hz && sample_rate % (128 * spacing(scs)) == 0_Hz;
  }

  int fft_size() const noexcept { return fft_size_; }
  int short_prefix() const noexcept { return short_prefix_; }
  int symbols_in_subframe() const noexcept { return 2 * per_half_subframe_; }
  int prefix(int symbol) const noexcept { return short_prefix() + (symbol % per_half_subframe_ == 0 ? extension_ : 0); }

  /// The first sample of the symbol's prefix.
  int start(int symbol) const noexcept {
    return symbol * (fft_size_ + short_prefix()) + (symbol + per_half_subframe_ - 1) / per_half_subframe_ * extension_;
  }
  /// The first sample after the prefix.
  int body(int symbol) const noexcept { return start(symbol) + prefix(symbol); }

  /// At 15 and 30 kHz all slots are equally long.
  int slot_length() const noexcept { return start(per_slot_); }

 private:
  int fft_size_;
  int short_prefix_;
  int per_slot_;
  int per_half_subframe_;
  int extension_;  ///< what the first prefix of each half subframe has more
};

}  // namespace nrphy
