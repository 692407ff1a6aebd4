#include <fmt/core.h>
#include <sndfile.h>

#include "phy/dsp/error.hpp"
#include "radio/files/sample_source.hpp"

namespace nrphy {
namespace {

class WavSamples final : public SampleSource {
 public:
  explicit WavSamples(const std::filesystem::path& path) : file_(sf_open(path.c_str(), SFM_READ, &info_), sf_close) {
    if (!file_) throw InputError(fmt::format("{}: not a readable WAV file: {}", path.string(), sf_strerror(nullptr)));
    if (info_.channels != 2)
      throw InputError(fmt::format("{}: I and Q need two channels, and it has {}", path.string(), info_.channels));
    if (info_.seekable != 0 && path != "-") progress = 0;
  }

  double sample_rate() const noexcept { return info_.samplerate; }

  std::size_t read(std::span<Sample> out) override {
    const sf_count_t count = sf_readf_float(file_.get(), reinterpret_cast<float*>(out.data()), std::ssize(out));
    if (progress && info_.frames > 0) *progress += static_cast<double>(count) / static_cast<double>(info_.frames);
    return count;
  }

 private:
  SF_INFO info_{};
  std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> file_;
};

}  // namespace

std::unique_ptr<SampleSource> wav_samples(const std::filesystem::path& path, std::optional<double>& sample_rate) {
  auto source = std::make_unique<WavSamples>(path);
  sample_rate = source->sample_rate();
  return source;
}

}  // namespace nrphy
