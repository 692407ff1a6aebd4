#pragma once

#include <array>
#include <optional>

#include "phy/dsp/interpolator.hpp"
#include "radio/nrsim/air.hpp"
#include "radio/nrsim/faults.hpp"
#include "radio/nrsim/tuning.hpp"

namespace nrphy::nrsim {

/// An active receive stream: the sum of all transmitters as far as they lie in its band, then fading, noise and gain.
/// Its calls return SoapySDR's counts and codes, and do not allocate.
class Receiver {
 public:
  Receiver(Air& air, const Options& options, const Tuning& tuning, SampleFormat format);
  ~Receiver();
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;

  int read(std::byte* samples, std::size_t count, int& flags, std::int64_t& time_ns, Instant deadline) noexcept;

 private:
  struct Filter {
    Interpolator interpolator;
    double bandwidth = 1;
  };

  void render(SampleTime time, std::span<Sample> out) noexcept;
  void add_transmitter(int index, SampleTime time, std::span<Sample> out) noexcept;
  bool fetch(int index, SampleTime first, std::span<Sample> out) const noexcept;
  void move_to(SampleTime position) noexcept;

  Air& air_;
  const Options& options_;
  const Tuning& tuning_;
  Faults faults_;
  SampleFormat format_;
  double nominal_rate_;
  double true_rate_;
  std::optional<FadingChannel> fading_;
  std::array<Filter, Air::kPlaces> filters_;
  Samples sum_;
  Samples resampled_;
  Samples sent_;
  Samples output_;
  int index_;
  SampleTime start_;
  SampleTime position_ = 0;
};

}  // namespace nrphy::nrsim
