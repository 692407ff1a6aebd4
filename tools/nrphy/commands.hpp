#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mac_stub/scheduler.hpp"
#include "phy/nr/cell/bands.hpp"
#include "phy/nr/search/search_target.hpp"
#include "radio/files/iq_reader.hpp"
#include "radio/radio.hpp"

// The commands of `nrphy`. Each returns its exit status.
namespace nrphy {

struct GenerateOptions {
  std::string config;
  std::vector<std::string> overrides;
  Duration duration{};
  std::string output;
  StubOptions stub;
  bool without_mac = false;
};

int generate(const GenerateOptions& options);

struct ScanOptions {
  std::string file;
  IqHints hints;
  std::optional<Hertz> ssb_offset;

  RadioConfig radio;
  Band band;
  /// Two periods of the SSBs that UEs look for.
  Duration dwell = std::chrono::milliseconds(41);

  std::vector<Scs> spacings = {Scs::k15kHz, Scs::k30kHz};
  double max_cfo_ppm = kDefaultCfoPpm;
  std::string config;
  std::vector<std::string> overrides;
  Methods methods;  ///< from those two
  std::string pcap;
  std::string plot;
  bool json = false;
};

int scan_recording(const ScanOptions& options);
int scan_band(const ScanOptions& options);

struct SequencesOptions {
  std::string family;
  std::string config;
  std::vector<std::string> overrides;
  std::optional<Hertz> raster;
  Scs scs = Scs::k30kHz;
  bool json = false;
};

int report_sequences(const SequencesOptions& options);

struct StatusOptions {
  std::string runtime_dir;
  bool watch = false;
  bool json = false;
};

int report_status(const StatusOptions& options);

struct RecordOptions {
  RadioConfig radio;
  Hertz sample_rate;
  Hertz centre;
  Duration duration{};
  std::string output;
};

int record_radio(const RecordOptions& options);

}  // namespace nrphy
