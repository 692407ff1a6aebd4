#include "phy/nr/numerology.hpp"

#include <fmt/core.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {

Scs parse_scs(std::string_view text) {
  const Hertz value = parse_frequency(text);
  for (const Scs scs : kAllScs) {
    if (value == spacing(scs) || 1000 * value == spacing(scs)) return scs;
  }
  throw InputError(in_quotes(text) + " is not a supported subcarrier spacing. Use 15kHz or 30kHz");
}

SymbolTiming::SymbolTiming(Scs scs, Hertz sample_rate, Prefix prefix)
    : fft_size_(static_cast<int>(sample_rate / spacing(scs))),
      short_prefix_(prefix == Prefix::kNormal ? fft_size_ / 128 * 9 : fft_size_ / 4),
      per_slot_(prefix == Prefix::kNormal ? kSymbolsPerSlot : 12),
      per_half_subframe_(per_slot_ * slots_per_subframe(scs) / 2),
      extension_(prefix == Prefix::kNormal ? static_cast<int>(sample_rate / 1920_kHz) : 0) {
  if (!supports(scs, sample_rate)) {
    throw ConfigError(fmt::format("OFDM at {} needs a sample rate that is a multiple of {}, not {}", to_string(scs),
                                  to_string(128 * spacing(scs)), to_string(sample_rate)));
  }
}

}  // namespace nrphy
