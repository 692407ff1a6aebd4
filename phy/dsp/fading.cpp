#include "phy/dsp/fading.hpp"

#include <algorithm>
#include <random>

#include "phy/dsp/error.hpp"
#include "phy/dsp/interpolator.hpp"
#include "phy/dsp/text.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

constexpr DelayProfile kProfiles[] = {
    {"tdl-a30",
     {0, 10, 15, 20, 25, 50, 65, 75, 105, 135, 150, 290},
     {-15.5, 0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11.0, -16.2, -16.6, -26.2}},
    {"tdl-b100",
     {0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480},
     {0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1}},
    {"tdl-c300",
     {0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595},
     {-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8.0, -6.6, -7.1, -13.0, -14.2, -16.0}},
};

/// The fastest ray turns by at most 1/500 of a turn in a stretch, which keeps the steps 50 dB down.
SampleTime stretch_for(double doppler_hz, double sample_rate) {
  constexpr double kGranule = 32;
  const double granules = sample_rate / (500 * std::max(doppler_hz, 1.0)) / kGranule;
  return static_cast<SampleTime>(kGranule * std::clamp(std::floor(granules), 1.0, 64.0));
}

}  // namespace

const DelayProfile& delay_profile(std::string_view name) {
  std::vector<std::string> names;
  for (const DelayProfile& profile : kProfiles) {
    if (lower_case(name) == profile.name) return profile;
    names.emplace_back(profile.name);
  }
  throw InputError(in_quotes(name) + " is not a fading profile; use " + one_of(names));
}

FadingChannel::FadingChannel(const DelayProfile& profile, double doppler_hz, double sample_rate, std::uint64_t seed)
    : stretch_(stretch_for(doppler_hz, sample_rate)),
      paths_(DelayProfile::kPaths),
      taps_(2 * kLookahead + 1 + static_cast<std::size_t>(profile.delays_ns.back() * 1e-9 * sample_rate)) {
  double total_power = 0;
  for (const double db : profile.powers_db) total_power += db_to_power(db);

  std::mt19937_64 random(seed);
  std::uniform_real_distribution<double> turn(0, 1);
  for (std::size_t p = 0; p < paths_.size(); ++p) {
    // One ray arrives from somewhere in each of kRays equal sectors.
    for (std::size_t r = 0; r < kRays; ++r) {
      const double angle = kTwoPi * (static_cast<double>(r) + turn(random)) / kRays;
      const double frequency = doppler_hz * std::cos(angle) / sample_rate;
      paths_[p].rays[r] = {frequency, turn(random), phasor(frequency * static_cast<double>(stretch_)), {}};
    }
    const double amplitude = std::sqrt(db_to_power(profile.powers_db[p]) / total_power / kRays);
    const double centre = static_cast<double>(history()) - profile.delays_ns[p] * 1e-9 * sample_rate;
    for (std::size_t k = 0; k < taps_.size(); ++k) {
      paths_[p].shape.emplace_back(amplitude * windowed_sinc(static_cast<double>(k) - centre, kLookahead));
    }
  }
}

void FadingChannel::apply(SampleTime time, std::span<const Sample> in, std::span<Sample> out) noexcept {
  SampleTime into_stretch = (time % stretch_ + stretch_) % stretch_;
  const double middle = static_cast<double>(time - into_stretch) + static_cast<double>(stretch_) / 2;
  for (Path& path : paths_) {
    for (Ray& ray : path.rays) ray.value = phasor(ray.phase + ray.frequency * middle);
  }
  for (std::size_t done = 0; done < out.size(); into_stretch = 0) {
    std::fill(taps_.begin(), taps_.end(), Sample{});
    for (Path& path : paths_) {
      Sample gain;
      for (Ray& ray : path.rays) {
        gain += ray.value;
        ray.value *= ray.step;
      }
      add_scaled(path.shape, gain, taps_);
    }
    const std::size_t count = std::min<std::size_t>(stretch_ - into_stretch, out.size() - done);
    correlate(in.subspan(done), taps_, out.subspan(done, count));
    done += count;
  }
}

}  // namespace nrphy
