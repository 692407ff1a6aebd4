#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

// nrphy's downlink as a library, for programs that have samples and no daemon. It needs C++20. Bad arguments throw
// std::runtime_error with the cause. One object is for one thread at a time.

#define NRPHY_PUBLIC __attribute__((visibility("default")))

namespace nrphy {

/// Configuration keys as "dotted.key=value", such as "cell.pci=7".
using Settings = std::vector<std::string>;

/// What a gNB and the stub MAC would send from SFN 0, slot 0: SSBs and SIB1.
class NRPHY_PUBLIC Generator {
 public:
  /// It needs "cell.pci", and "cell.band" or "cell.frequency".
  explicit Generator(const Settings& settings);
  ~Generator();
  Generator(Generator&& other) noexcept;
  Generator& operator=(Generator&& other) noexcept;

  double sample_rate() const noexcept;
  double centre_hz() const noexcept;

  /// The next samples, about a slot of them, with a full scale of 1. They are valid until the next call.
  std::span<const std::complex<float>> next();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Finds every cell in a stream, and reads its MIB and SIB1. The fields are those of `nrphy scan --json`.
class NRPHY_PUBLIC Scanner {
 public:
  struct Ssb {
    double sample = 0;
    double offset_hz = 0;
    int scs_khz = 0;
    int pci = 0;
    int ssb_index = 0;
    int sfn = 0;
    int half_frame = 0;
    std::uint32_t mib = 0;  ///< 24 bits
    int k_ssb = 0;
    double snr_db = 0;
  };

  struct Sib1 {
    int pci = 0;
    int sfn = 0;
    int slot = 0;
    std::vector<std::uint8_t> bytes;
    /// Such as "001-01". There are none if the message cannot be read.
    std::vector<std::string> plmns{};
    std::optional<std::int64_t> tac{};
    std::int64_t cell_identity = 0;
  };

  struct Findings {
    std::vector<Ssb> ssbs;
    std::vector<Sib1> sib1s;
  };

  /// With a centre it searches the GSCN raster, and without one the whole band. Settings select non-standard methods.
  explicit Scanner(double sample_rate, std::optional<double> centre_hz = std::nullopt, const Settings& settings = {});
  ~Scanner();
  Scanner(Scanner&& other) noexcept;
  Scanner& operator=(Scanner&& other) noexcept;

  /// Takes the stream in pieces of any size. Findings come a few milliseconds after their samples.
  Findings push(std::span<const std::complex<float>> samples);
  /// Returns what is left at the end of the stream.
  Findings finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace nrphy
