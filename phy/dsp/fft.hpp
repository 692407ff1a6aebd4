#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>

#include "phy/dsp/vector_fft.hpp"

struct fftwf_plan_s;

namespace nrphy {

/// One unnormalised transform size and direction, with its own buffers. Only construction allocates.
class Fft {
 public:
  enum class Direction { kForward, kInverse };
  /// Whether it is worth tuning; see FftTuning.
  enum class Use { kOften, kRarely };

  Fft(std::size_t size, Direction direction, Use use = Use::kOften);

  std::size_t size() const noexcept { return input_.size(); }

  /// Starts as zeros, and survives run().
  std::span<Sample> input() noexcept { return input_; }
  std::span<Sample> output() noexcept { return output_; }
  std::span<const Sample> output() const noexcept { return output_; }

  /// Transforms input() into output(), and returns the latter.
  std::span<Sample> run() noexcept;

  /// Transforms input() into `out`, which may have any alignment.
  void run(std::span<Sample> out) noexcept;

  /// Transforms `gain` times `in` into output(), and returns the latter. It may overwrite input().
  std::span<Sample> run(std::span<const Sample> in, float gain) noexcept;

 private:
  struct DestroyPlan {
    void operator()(fftwf_plan_s* plan) const noexcept;
  };

  Samples input_;
  Samples output_;
  // It has one of the two.
  std::unique_ptr<fftwf_plan_s, DestroyPlan> plan_;
  std::optional<VectorFft> vector_fft_;
};

/// While one exists, each new Fft that FFTW runs is planned by timing its alternatives, which takes some tenths of a
/// second a size and runs up to twice as fast. Otherwise plans are estimated at once, unless an earlier measurement
/// covers them.
class FftTuning {
 public:
  /// Reads earlier measurements from `cache`, and adds the new ones to it on destruction. A cache that is missing,
  /// damaged or not writable only costs time.
  explicit FftTuning(std::filesystem::path cache = default_cache());
  ~FftTuning();
  FftTuning(const FftTuning&) = delete;
  FftTuning& operator=(const FftTuning&) = delete;

  /// In $CACHE_DIRECTORY, $XDG_CACHE_HOME/nrphy or ~/.cache/nrphy; empty when none is set.
  static std::filesystem::path default_cache();

 private:
  std::filesystem::path cache_;
};

}  // namespace nrphy
