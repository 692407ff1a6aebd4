#pragma once

#include <optional>
#include <vector>

#include "phy/broadcast/layout.hpp"

namespace nrphy::broadcast {

struct ServiceNeeds {
  int id = 0;
  Content content{};
  double bit_rate = 0;  ///< of the packets' bodies, if those are as long as a file's
  double top_speed_kmh = 0;
  /// The longest path difference, in metres: a cell's radius, or the distance between the sites of a network on one
  /// frequency.
  double range = 10e3;
  Scope scope = Scope::kRegional;
  /// The planner chooses what is not given.
  std::optional<int> modulation_bits{};
  std::optional<double> code_rate{};
  std::optional<Fec> fec{};
  std::optional<int> depth{};
};

struct PlanRequest {
  double carrier_hz = 0;
  /// Its network, length, width, order and assignments. The planner adds the rest.
  FrameLayout frame{};
  std::optional<Preamble> preamble{};
  std::vector<ServiceNeeds> services{};
  /// The payload stays between these distances from the centre, and in the middle 90% of the channel.
  double lowest_hz = -1e9;
  double highest_hz = 1e9;
  int tail_ticks = 0;  ///< left empty at the frame's end
};

/// Gives each service the largest FFT that its speed allows and the prefix that its range needs, and the most robust
/// modulation and code rate with which all fit. Services with the same waveform share a partition. Throws ConfigError
/// with what does not fit.
FrameLayout plan_frame(const PlanRequest& request);

/// What a service carries for its user, in packets as long as a file's.
double net_bit_rate(const Service& service, const FrameLayout& layout) noexcept;

/// The class of a partition that is good for this speed.
Mobility mobility_for(double speed_kmh) noexcept;

/// The short one where a partition is meant for more than 300 Hz of Doppler shift.
Preamble preamble_for(const FrameLayout& layout) noexcept;

/// The LDPC graph for a code rate.
constexpr Fec ldpc_for(double code_rate) noexcept { return code_rate < 0.33 ? Fec::kLdpc2 : Fec::kLdpc1; }

}  // namespace nrphy::broadcast
