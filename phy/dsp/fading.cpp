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
    six_taps(44e-6),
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

double Doppler::at(double seconds) const noexcept {
  const double share = trip_seconds > 0 ? std::clamp((seconds - trip_start) / trip_seconds, 0.0, 1.0) : 0;
  return hz + (peak_hz - hz) * (1 - std::cos(kTwoPi * share)) / 2;
}

double Doppler::turns_until(double seconds) const noexcept {
  const double share = trip_seconds > 0 ? std::clamp((seconds - trip_start) / trip_seconds, 0.0, 1.0) : 0;
  return hz * seconds + (peak_hz - hz) * trip_seconds * (share - std::sin(kTwoPi * share) / kTwoPi) / 2;
}

FadingChannel::FadingChannel(const DelayProfile& profile, Doppler doppler, double sample_rate, std::uint64_t seed)
    : doppler_(doppler),
      sample_rate_(sample_rate),
      is_sparse_(profile.is_sparse),
      stretch_(stretch_for(std::max(doppler.hz, doppler.peak_hz), sample_rate)),
      paths_(profile.paths),
      taps_(2 * kLookahead + 1 + static_cast<std::size_t>(profile.delays_ns[profile.paths - 1] * 1e-9 * sample_rate)) {
  double total_power = 0;
  for (const double db : std::span(profile.powers_db).first(profile.paths)) total_power += db_to_power(db);

  std::mt19937_64 random(seed);
  std::uniform_real_distribution<double> turn(0, 1);
  for (std::size_t p = 0; p < paths_.size(); ++p) {
    // One ray arrives from somewhere in each of kRays equal sectors.
    for (std::size_t r = 0; r < kRays; ++r) {
      const double angle = kTwoPi * (static_cast<double>(r) + turn(random)) / kRays;
      paths_[p].rays[r] = {std::cos(angle), turn(random), {}, {}};
    }
    const double amplitude = std::sqrt(db_to_power(profile.powers_db[p]) / total_power / kRays);
    double centre = static_cast<double>(history()) - profile.delays_ns[p] * 1e-9 * sample_rate;
    paths_[p].strongest_tap = std::lround(centre);
    if (is_sparse_) centre = std::round(centre);
    for (std::size_t k = 0; k < taps_.size(); ++k) {
      paths_[p].shape.emplace_back(amplitude * windowed_sinc(static_cast<double>(k) - centre, kLookahead));
    }
  }
}

void FadingChannel::apply(SampleTime time, std::span<const Sample> in, std::span<Sample> out) noexcept {
  SampleTime into_stretch = (time % stretch_ + stretch_) % stretch_;
  const double stretch_seconds = static_cast<double>(stretch_) / sample_rate_;
  const double middle = static_cast<double>(time - into_stretch) / sample_rate_ + stretch_seconds / 2;
  const double hz = doppler_.at(middle);
  const double turns = doppler_.turns_until(middle);
  for (Path& path : paths_) {
    for (Ray& ray : path.rays) {
      ray.value = phasor(ray.phase + ray.share * turns);
      if (hz != stepped_hz_) ray.step = phasor(ray.share * hz * stretch_seconds);
    }
  }
  stepped_hz_ = hz;

  for (std::size_t done = 0; done < out.size(); into_stretch = 0) {
    const std::span<Sample> part = out.subspan(done, std::min<std::size_t>(stretch_ - into_stretch, out.size() - done));
    std::ranges::fill(is_sparse_ ? part : taps_, Sample{});
    for (Path& path : paths_) {
      Sample gain;
      for (Ray& ray : path.rays) {
        gain += ray.value;
        ray.value *= ray.step;
      }
      is_sparse_
          ? add_scaled(in.subspan(done + path.strongest_tap, part.size()), gain * path.shape[path.strongest_tap], part)
          : add_scaled(path.shape, gain, taps_);
    }
    if (!is_sparse_) correlate(in.subspan(done), taps_, part);
    done += part.size();
  }
}

}  // namespace nrphy
