#pragma once

#include <functional>

#include "phy/nr/cell/carrier.hpp"
#include "phy/nr/ofdm_demodulator.hpp"
#include "phy/nr/pucch/pucch_receiver.hpp"

namespace nrphy {

/// What a gNB listens for in one slot. None has a problem().
struct UplinkPlan {
  Slot slot;
  FixedVector<Pucch, 8> pucchs;
};

struct UciReport {
  std::int64_t slot;
  int index;  ///< in the plan
  Rnti rnti;
  int payload_bits;
  UciResult result;
};

/// A gNB's receiver. Its stream is at the uplink's centre, and time 0 is the start of downlink slot 0. It knows nothing
/// of threads or devices. Only construction allocates.
class GnbUplink {
 public:
  /// Gives the plans in the order of their slots, each when there is one.
  using Source = std::function<std::optional<UplinkPlan>()>;
  /// Sees one report for each PUCCH.
  using Handler = std::function<void(const UciReport&)>;

  /// `uplink` is from Carrier::uplink().
  GnbUplink(const Carrier& uplink, double sample_rate, const SegmentRules& coding, Source source, Handler handler);

  /// Whether it will want any sample before this time. Others need not be given.
  bool wants_before(SampleTime end) noexcept;

  /// At most two slots at a time.
  void receive(TimedSamples input) noexcept;

 private:
  double start_of(Slot slot) const noexcept;
  void read(const UplinkPlan& plan) noexcept;

  Carrier carrier_;
  double sample_rate_;
  double slot_length_;
  Source source_;
  Handler handler_;
  std::optional<UplinkPlan> next_;
  SampleHistory history_;
  OfdmDemodulator demodulator_;
  ResourceGrid grid_;
  PucchReceiver receiver_;
};

}  // namespace nrphy
