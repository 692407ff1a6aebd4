#pragma once

#include "phy/dsp/fft.hpp"

namespace nrphy {

/// Correlates one signal with up to 32 short replicas at once, and finds the peaks. Each replica has a 16-bit lane of a
/// vector, so the inverse transforms need no shuffles. Its rounding lies about 50 dB below a block's mean power. Only
/// construction allocates.
class CorrelatorBank {
 public:
  static constexpr int kSize = 1024;
  static constexpr int kMaxReplicas = 32;
  /// So many neighbouring timings share a limit.
  static constexpr int kStretch = 8;

  struct Peak {
    int time;
    int replica;
    float power;
  };

  /// The replicas have one length, and unit energy.
  explicit CorrelatorBank(std::span<const Samples> replicas);

  /// How many timings one call covers.
  int timings() const noexcept { return timings_; }

  /// The local maxima in time of |sum over m of signal[time + m] conj(replica[m])|^2 that lie above the limit of their
  /// stretch, for the first `replicas`. A short signal ends in zeros. They are valid until the next call.
  std::span<const Peak> find_peaks(std::span<const Sample> signal, int replicas,
                                   std::span<const float> limits) noexcept;

  /// What the kernel works on. A complex number is its real part, and then its imaginary one. A factor holds each part
  /// twice, since 32 bits can be loaded into every lane for nothing, and 16 cannot.
  struct Tables {
    /// Each bin in the order in which the transform reads them, with every replica's part side by side.
    AlignedVector<std::int16_t> replicas = AlignedVector<std::int16_t>(2 * kSize * kMaxReplicas);
    AlignedVector<std::uint32_t> twiddle_factors = AlignedVector<std::uint32_t>(2 * kSize);
    AlignedVector<std::uint32_t> spectrum_factors = AlignedVector<std::uint32_t>(2 * kSize);
    AlignedVector<std::int16_t> quarters = AlignedVector<std::int16_t>(2 * kSize * kMaxReplicas);
    /// Of the magnitude, as a factor holds it.
    std::array<std::uint32_t, kSize / kStretch> limits{};
    /// Every correlation above its limit.
    std::vector<Peak> high;
  };

 private:
  int timings_;
  Fft forward_{kSize, Fft::Direction::kForward};
  float replica_gain_ = 0;
  Tables tables_;
  std::vector<Peak> peaks_;
};

}  // namespace nrphy
