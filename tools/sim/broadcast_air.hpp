#pragma once

#include <map>

#include "config/broadcast_config.hpp"
#include "phy/dsp/fading.hpp"
#include "phy/dsp/sample_history.hpp"

namespace nrphy {

struct AirSettings {
  Hertz tx_rate = 7680_kHz;
  Hertz rx_rate = 7680_kHz;
  std::optional<double> snr_db{};  ///< for each cell
  std::optional<DelayProfile> fading{};
  Doppler doppler{};
  double cfo_hz = 0;
  double clock_ppm = 0;      ///< by how much the receiver's clock is fast
  double start_seconds = 0;  ///< of the transmitter's, when the receiver starts
  std::uint64_t seed = 1;
};

/// Six taps over 80% of a layout's shortest prefix.
DelayProfile six_taps_for(const broadcast::FrameLayout& layout);

/// A transmitter whose services are kept full, as a receiver hears it.
class BroadcastAir {
 public:
  /// Throws ConfigError if the rates will not do.
  BroadcastAir(const BroadcastTxRole& role, const AirSettings& settings);

  /// The next millisecond, valid until the next call.
  std::span<Sample> next();
  /// Where that begins.
  SampleTime time() const noexcept { return time_; }

  broadcast::Gateway& gateway() noexcept { return gateway_; }
  /// Services whose queues are left alone.
  std::vector<int> idle;

  /// A packet's body is a function of its service and its number, which it starts with.
  static std::vector<std::uint8_t> body_of(int service, std::uint32_t number);

 private:
  void transmit_until(SampleTime end);

  AirSettings settings_;
  broadcast::Gateway gateway_;
  broadcast::Transmitter transmitter_;
  std::map<int, std::uint32_t> numbers_;
  double noise_power_ = 0;
  std::optional<FadingChannel> fading_;
  Interpolator interpolator_;
  SampleHistory sent_;
  Samples piece_;
  Samples scratch_;
  Samples clean_;
  Samples heard_;
  SampleTime time_ = 0;
};

}  // namespace nrphy
