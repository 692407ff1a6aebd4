#pragma once

#include <optional>
#include <string>
#include <vector>

#include "phy/nr/cell/bands.hpp"
#include "phy/nr/methods.hpp"

namespace nrphy {

/// What a user says about a cell. Whatever is left empty is derived.
struct CellSettings {
  /// For `coreset0`: the cell has none, and so no SIB1.
  static constexpr int kNoCoreset0 = -1;

  Pci pci{};
  std::optional<Band> band{};
  std::optional<Hertz> frequency{};  ///< the carrier's centre
  Hertz bandwidth = 20_MHz;
  Scs scs = Scs::k30kHz;
  std::optional<Hertz> point_a{};
  std::optional<Hertz> sample_rate{};

  std::optional<BurstCase> burst_case{};
  std::optional<Scs> ssb_scs{};
  std::optional<Hertz> ssb_frequency{};  ///< of subcarrier 120
  std::optional<int> k_ssb{};
  std::optional<int> l_max{};
  std::string ssb_bitmap = "1";  ///< block 0 first; missing digits are 0
  Duration ssb_period = std::chrono::milliseconds(20);

  std::optional<int> coreset0{};
  int search_space0 = 0;
  std::optional<int> dmrs_type_a_position{};
  bool barred = false;
  bool intra_freq_reselection = true;

  std::optional<std::string> tdd_slots{};
  std::optional<int> tdd_downlink_symbols{};
  std::optional<int> tdd_uplink_symbols{};

  Methods methods{};
};

/// Something to say about one setting, which is named by its configuration key.
struct Finding {
  std::string key;
  std::string message;
};

struct Findings {
  std::vector<Finding> conflicts;  ///< what cannot work, each with values that would
  std::vector<Finding> notes;      ///< what works, but is not what an ordinary UE expects
};

}  // namespace nrphy
