#pragma once

#include <optional>
#include <span>

#include "phy/nr/cell/cell_plan.hpp"
#include "phy/nr/ofdm_modulator.hpp"
#include "phy/nr/pdcch/pdcch_transmitter.hpp"
#include "phy/nr/pdsch/pdsch_transmitter.hpp"
#include "phy/nr/pdsch/polar_pdsch.hpp"
#include "phy/nr/ssb/ssb_transmitter.hpp"
#include "phy/roles/slot_plan.hpp"

namespace nrphy {

struct GnbConfig {
  static constexpr double kDefaultBackoffDb = 12;

  CellPlan cell;
  Hertz sample_rate;
  /// How far the RMS level of a fully loaded carrier lies below full scale.
  double backoff_db = kDefaultBackoffDb;
};

/// For a stream at the carrier's centre.
OfdmConfig carrier_ofdm(const Carrier& carrier, Hertz sample_rate, double backoff_db);

/// A cell's downlink, slot by slot. It knows nothing of threads or devices. Only construction allocates.
class Gnb {
 public:
  /// Throws ConfigError if the rate does not suit the cell.
  explicit Gnb(const GnbConfig& config);

  Scs scs() const noexcept { return cell_.carrier.scs; }
  const OfdmModulator& modulator() const noexcept { return carrier_.modulator; }
  int slot_length() const noexcept { return carrier_.modulator.timing().slot_length(); }

  /// Writes the slot_length() samples of a slot. Slots may be skipped.
  void build_slot(const SlotPlan& plan, std::span<Sample> out) noexcept;

  /// The same for a slot, counted from SFN 0, that has only the cell's SSBs.
  void build_slot(std::int64_t slot, std::span<Sample> out) noexcept;

 private:
  /// One numerology's share of a slot.
  struct Layer {
    ResourceGrid grid;
    OfdmModulator modulator;
  };

  void write_ssbs(const SlotPlan& plan, ResourceGrid& grid, int subcarrier) noexcept;

  CellPlan cell_;
  SlotPlan bare_slot_;
  SsbTransmitter ssb_;
  PdcchTransmitter pdcch_;
  PdschTransmitter pdsch_;
  std::optional<PolarPdsch> polar_pdsch_;
  Layer carrier_;
  /// Only for an SSB whose spacing is not the carrier's.
  std::optional<Layer> ssb_layer_;
  Samples ssb_samples_;
  std::int64_t next_slot_ = 0;
};

}  // namespace nrphy
