#pragma once

#include "phy/nr/cell/carrier.hpp"
#include "phy/nr/ofdm_modulator.hpp"
#include "phy/nr/pucch/pucch_transmitter.hpp"

namespace nrphy {

/// What a UE sends in one slot, and when.
struct UplinkBurst {
  struct Uci {
    Pucch pucch;  ///< without a problem()
    UciBits payload;
  };

  Slot slot;
  SampleTime time = 0;  ///< of the slot's first sample, by the receive stream's count
  double shift_hz = 0;  ///< which makes up for the error of the UE's oscillator
  FixedVector<Uci, 4> ucis;
};

/// A UE's transmitter, for a stream at the uplink's centre. It knows nothing of threads or devices. Only construction
/// allocates.
class UeUplink {
 public:
  /// `uplink` is from Carrier::uplink(). An element is as strong as that of a gNB with the same back-off.
  UeUplink(const Carrier& uplink, Hertz sample_rate, const SegmentRules& coding, double backoff_db);

  /// The whole slot, valid until the next call.
  TimedSamples build(const UplinkBurst& burst) noexcept;

 private:
  double sample_rate_;
  PucchTransmitter transmitter_;
  ResourceGrid grid_;
  OfdmModulator modulator_;
  Samples samples_;
};

}  // namespace nrphy
