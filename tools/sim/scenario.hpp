#pragma once

#include "config/document.hpp"
#include "phy/dsp/fading.hpp"
#include "phy/nr/methods.hpp"
#include "phy/nr/pdsch/mcs.hpp"

namespace nrphy {

struct ChannelSettings {
  const DelayProfile* fading = nullptr;
  double doppler_hz = 0;
  double cfo_hz = 0;  ///< of which the receiver is not told
  Scs scs = Scs::k30kHz;
  bool is_estimated = false;  ///< or the receiver is given the channel
};

/// Everything that one curve of a simulation depends on. Each simulation uses some of it.
struct Scenario {
  enum class Placement { kWeakest, kStrongest, kIndex };

  Methods methods;
  ChannelSettings channel;

  // pbch
  Word known_fields = 0;
  bool reads_early = false;
  // pdcch, uci and polar
  std::optional<int> payload_bits;
  int level = 4;
  // pbch, uci and polar
  std::optional<int> coded_bits;
  // polar
  int crc_bits = 24;
  int length = 0;
  int reserved_bits = 0;
  Placement placement = Placement::kIndex;
  // pdsch
  McsTable mcs_table = McsTable::k64Qam;
  int mcs = 4;
  int rbs = 16;  ///< for uci too
  // uci
  std::optional<int> pucch_format;
  std::optional<int> symbols;
  // search
  int bursts = 1;
  std::optional<double> neighbour_db;
  bool neighbour_is_aligned = true;

  /// For pbch and polar. Throws InputError.
  int bits_of_one_code() const;
};

/// The methods' keys, and those under `sim`. Throws ConfigError.
Scenario read_scenario(Document document);

}  // namespace nrphy
