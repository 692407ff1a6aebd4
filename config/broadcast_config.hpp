#pragma once

#include "config/reader.hpp"
#include "phy/broadcast/gateway.hpp"
#include "phy/broadcast/receiver.hpp"

namespace nrphy {

struct BroadcastChannel {
  Hertz frequency;
  Hertz bandwidth;
  /// Twice the distance from the centre of whatever is farthest.
  Hertz occupied;

  /// Those that fit, rising.
  std::vector<Hertz> usual_rates() const;
};

struct BroadcastTxRole {
  BroadcastChannel channel;
  broadcast::GatewayConfig gateway;
  broadcast::TransmitterConfig transmitter;  ///< but for its rate

  broadcast::TransmitterConfig at_rate(Hertz sample_rate) const;
};

struct BroadcastRxRole {
  BroadcastChannel channel;
  broadcast::ReceiverConfig receiver;  ///< but for its rate

  broadcast::ReceiverConfig at_rate(double sample_rate) const;
};

struct BroadcastRoles {
  BroadcastTxRole tx;  ///< without a layout, if there are no services or they have problems
  BroadcastRxRole rx;
};

/// The keys under `broadcast` and `select`. The frequency is zero if it is not given.
BroadcastRoles read_broadcast(Reader& reader, std::vector<std::string>& notes);

/// The transmitter of the reference frame.
Document reference_frame_document();

}  // namespace nrphy
