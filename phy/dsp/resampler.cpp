#include "phy/dsp/resampler.hpp"

#include <fmt/core.h>
// liquid.h uses std::complex only if <complex> came first, which resampler.hpp sees to.
#include <liquid/liquid.h>

#include <algorithm>
#include <cassert>
#include <optional>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

constexpr double kRatioTolerance = 1e-7;
constexpr double kLargestOccupancy = 0.97;
constexpr float kStopBandDb = 70;

struct Fraction {
  SampleTime up;
  SampleTime down;
};

std::optional<Fraction> simplest_fraction(double ratio) {
  for (SampleTime down = 1; down <= Resampler::kLargestFactor; ++down) {
    const double up = std::round(ratio * static_cast<double>(down));
    if (up > Resampler::kLargestFactor) break;
    if (std::abs(up / static_cast<double>(down) / ratio - 1) <= kRatioTolerance)
      return Fraction{std::llround(up), down};
  }
  return std::nullopt;
}

}  // namespace

std::string Resampler::problem(double input_rate, double output_rate, double bandwidth) {
  const double lower_rate = std::min(input_rate, output_rate);
  if (bandwidth > (input_rate == output_rate ? 1 : kLargestOccupancy) * lower_rate) {
    return fmt::format("{:.9g} Msps is too slow for a signal {:.9g} MHz wide", lower_rate / 1e6, bandwidth / 1e6);
  }
  if (!simplest_fraction(output_rate / input_rate)) {
    return fmt::format("the ratio of {:.9g} to {:.9g} Msps is not a fraction simple enough to resample by",
                       output_rate / 1e6, input_rate / 1e6);
  }
  return {};
}

Resampler::Resampler(double input_rate, double output_rate, double bandwidth, std::size_t max_input)
    : max_output_(max_input) {
  if (const std::string cause = problem(input_rate, output_rate, bandwidth); !cause.empty()) throw ConfigError(cause);
  const Fraction ratio = simplest_fraction(output_rate / input_rate).value();
  if (ratio.up == ratio.down) return;
  up_ = ratio.up;
  down_ = ratio.down;

  const double lower_rate = std::min(input_rate, output_rate);
  // The first image or alias begins at lower_rate - bandwidth / 2.
  const auto transition = static_cast<float>((lower_rate - bandwidth) / input_rate);
  delay_ = estimate_req_filter_len(std::min(transition, 0.45F), kStopBandDb) / 2 + 1;
  const auto cutoff = static_cast<float>(lower_rate / 2 / input_rate / static_cast<double>(up_));
  std::vector<float> taps(2 * up_ * delay_ + 1);
  liquid_firdes_kaiser(taps.size(), cutoff, kStopBandDb, 0, taps.data());
  for (float& tap : taps) tap *= static_cast<float>(lower_rate / input_rate);
  filter_.reset(rresamp_crcf_create(up_, down_, delay_, taps.data()));
  if (!filter_) throw ConfigError(fmt::format("liquid-dsp cannot resample by {}/{}", up_, down_));

  pending_.resize(max_input + down_);
  output_.resize(pending_.size() / down_ * up_);
  max_output_ = output_.size();
}

void Resampler::DestroyFilter::operator()(rresamp_crcf_s* filter) const noexcept { rresamp_crcf_destroy(filter); }

TimedSamples Resampler::process(TimedSamples input) noexcept {
  if (!filter_) return input;
  assert(input.samples.size() + down_ <= pending_.size());
  if (input.time != next_input_) {
    // Labelling the input as earlier by the filter's delay cancels that delay. Blocks start at multiples of down_.
    const SampleTime start = input.time - delay_;
    pending_count_ = (start % down_ + down_) % down_;
    std::fill_n(pending_.begin(), pending_count_, Sample{});
    next_output_ = (start - static_cast<SampleTime>(pending_count_)) / down_ * up_;
    rresamp_crcf_reset(filter_.get());
  }
  next_input_ = input.end();
  std::ranges::copy(input.samples, pending_.data() + pending_count_);
  pending_count_ += input.samples.size();

  const std::size_t blocks = pending_count_ / down_;
  rresamp_crcf_execute_block(filter_.get(), pending_.data(), blocks, output_.data());
  pending_count_ -= blocks * down_;
  if (blocks > 0) std::copy_n(pending_.data() + blocks * down_, pending_count_, pending_.begin());

  const TimedSamples output{next_output_, std::span(output_).first(blocks * up_)};
  next_output_ += std::ssize(output.samples);
  return output;
}

}  // namespace nrphy
