#include "phy/nr/ofdm_modulator.hpp"

#include <fmt/core.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {

Duration taper_for(Hertz channel_bandwidth, Hertz occupied_bandwidth) {
  // The neighbour's subcarriers begin two guard bands away, and a fade of length T bites from about 1/T outwards.
  constexpr double kCycles = 0.9;
  return Duration(std::llround(1e9 * kCycles / (channel_bandwidth - occupied_bandwidth).value()));
}

OfdmModulator::OfdmModulator(const OfdmConfig& config)
    : timing_(config.scs, config.sample_rate, config.prefix),
      ifft_(timing_.fft_size(), Fft::Direction::kInverse),
      turns_per_sample_(config.offset.value() / config.sample_rate.value()),
      fade_in_(
          std::clamp<SampleTime>(samples_in(config.taper, config.sample_rate.value()), 0, timing_.short_prefix() / 2)),
      continuation_(fade_in_.size()) {
  if (config.subcarriers > timing_.fft_size()) {
    throw ConfigError(fmt::format("{} subcarriers of {} do not fit a sample rate of {}", config.subcarriers,
                                  to_string(config.scs), to_string(config.sample_rate)));
  }
  if (config.offset % 1_kHz != 0_Hz) throw ConfigError("an OFDM carrier's offset must be a multiple of 1kHz");

  for (int symbol = 0; symbol < timing_.symbols_in_subframe(); ++symbol) {
    // The carrier's phase at the start of the body, reduced in whole numbers so that it stays exact.
    const Hertz advance = (timing_.body(symbol) * config.frequency) % config.sample_rate;
    gains_.push_back(config.gain * phasor(-advance.value() / config.sample_rate.value()));
  }
  for (std::size_t n = 0; n < fade_in_.size(); ++n) {
    const double progress = (static_cast<double>(n) + 0.5) / static_cast<double>(fade_in_.size());
    fade_in_[n] = static_cast<float>(0.5 - 0.5 * std::cos(std::numbers::pi * progress));
  }
}

void OfdmModulator::restart() noexcept { std::ranges::fill(continuation_, Sample{}); }

void OfdmModulator::fade_out(std::span<Sample> out) const noexcept {
  for (std::size_t n = 0; n < fade_in_.size(); ++n) out[n] = (1 - fade_in_[n]) * continuation_[n];
}

void OfdmModulator::transform(std::span<const Sample> elements, Sample gain, std::span<Sample> body) noexcept {
  const std::size_t below_centre = elements.size() / 2;
  scale(elements.subspan(below_centre), gain, ifft_.input());
  scale(elements.first(below_centre), gain, ifft_.input().last(below_centre));
  ifft_.run(body);
}

void OfdmModulator::modulate(const ResourceGrid& grid, int first_symbol, std::span<Sample> out) noexcept {
  const int origin = timing_.start(first_symbol);
  assert(std::ssize(out) == timing_.start(first_symbol + grid.symbols()) - origin);
  for (int l = 0; l < grid.symbols(); ++l) {
    const int symbol = first_symbol + l;
    const std::span<Sample> prefix = out.subspan(timing_.start(symbol) - origin, timing_.prefix(symbol));
    const std::span<Sample> body = out.subspan(timing_.body(symbol) - origin, timing_.fft_size());
    if (grid.is_empty(l)) {
      std::ranges::fill(body, Sample{});
    } else {
      transform(grid.read(l), gains_[symbol % gains_.size()], body);
    }
    copy_samples(body.last(prefix.size()), prefix);
    for (std::size_t n = 0; n < fade_in_.size(); ++n) {
      prefix[n] = continuation_[n] + fade_in_[n] * (prefix[n] - continuation_[n]);
    }
    std::ranges::copy(body.first(continuation_.size()), continuation_.begin());
  }
  if (turns_per_sample_ != 0) shift_frequency(out, {turns_per_sample_, turns_per_sample_ * origin}, out);
}

}  // namespace nrphy
