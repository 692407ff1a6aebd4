#include "phy/dsp/fft.hpp"

#include <fftw3.h>
#include <unistd.h>

#include <algorithm>
#include <cassert>
#include <cstdlib>
#include <mutex>

#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

/// FFTW's planner is global and not thread-safe.
struct Planner {
  std::mutex mutex;
  int tunings = 0;
};

Planner& planner() {
  static Planner instance;
  return instance;
}

fftwf_complex* as_fftw(std::span<Sample> samples) { return reinterpret_cast<fftwf_complex*>(samples.data()); }

}  // namespace

Fft::Fft(std::size_t size, Direction direction, Use use) : input_(size), output_(size) {
  if (VectorFft::is_faster(size)) {
    vector_fft_.emplace(static_cast<int>(size), direction == Direction::kInverse);
    return;
  }
  // FFTW falls back on its estimate if the time runs out.
  constexpr double kLongestMeasurementSeconds = 1.5;
  const std::lock_guard lock(planner().mutex);
  fftwf_set_timelimit(kLongestMeasurementSeconds);
  // FFTW's buffered algorithms call malloc on every transform.
  const unsigned flags =
      FFTW_NO_BUFFERING | (planner().tunings > 0 && use == Use::kOften ? FFTW_MEASURE : FFTW_ESTIMATE);
  const int sign = direction == Direction::kForward ? FFTW_FORWARD : FFTW_BACKWARD;
  plan_.reset(fftwf_plan_dft_1d(static_cast<int>(size), as_fftw(input_), as_fftw(output_), sign, flags));
  if (!plan_) throw std::runtime_error("FFTW cannot plan a transform of " + std::to_string(size) + " points");
  std::fill(input_.begin(), input_.end(), Sample{});
}

void Fft::DestroyPlan::operator()(fftwf_plan_s* plan) const noexcept {
  const std::lock_guard lock(planner().mutex);
  fftwf_destroy_plan(plan);
}

std::span<Sample> Fft::run() noexcept {
  run(output_);
  return output_;
}

void Fft::run(std::span<Sample> out) noexcept {
  assert(out.size() == size());
  if (vector_fft_) {
    vector_fft_->run(input_.data(), 1, out.data());
  } else if (fftwf_alignment_of(reinterpret_cast<float*>(out.data())) == 0) {
    fftwf_execute_dft(plan_.get(), as_fftw(input_), as_fftw(out));
  } else {
    fftwf_execute(plan_.get());
    copy_samples(output_, out);
  }
}

std::span<Sample> Fft::run(std::span<const Sample> in, float gain) noexcept {
  assert(in.size() == size());
  if (!vector_fft_) {
    scale(in, gain, input_);
    return run();
  }
  vector_fft_->run(in.data(), gain, output_.data());
  return output_;
}

FftTuning::FftTuning(std::filesystem::path cache) : cache_(std::move(cache)) {
  const std::lock_guard lock(planner().mutex);
  ++planner().tunings;
  if (!cache_.empty()) fftwf_import_wisdom_from_filename(cache_.c_str());
}

FftTuning::~FftTuning() {
  const std::lock_guard lock(planner().mutex);
  --planner().tunings;
  if (cache_.empty()) return;
  // Written aside and renamed, because several instances may start together.
  const std::filesystem::path draft = cache_.string() + "." + std::to_string(getpid());
  std::error_code ignored;
  std::filesystem::create_directories(cache_.parent_path(), ignored);
  if (fftwf_export_wisdom_to_filename(draft.c_str()) != 0) std::filesystem::rename(draft, cache_, ignored);
  std::filesystem::remove(draft, ignored);
}

std::filesystem::path FftTuning::default_cache() {
  constexpr std::pair<const char*, const char*> kPlaces[] = {{"CACHE_DIRECTORY", "fftw-wisdom"},
                                                             {"XDG_CACHE_HOME", "nrphy/fftw-wisdom"},
                                                             {"HOME", ".cache/nrphy/fftw-wisdom"}};
  for (const auto& [variable, file] : kPlaces) {
    const char* const directory = std::getenv(variable);
    if (directory != nullptr && *directory != '\0') return std::filesystem::path(directory) / file;
  }
  return {};
}

}  // namespace nrphy
