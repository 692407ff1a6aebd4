#include <fmt/core.h>

#include <algorithm>

#include "phy/dsp/error.hpp"
#include "radio/rx_stream.hpp"
#include "tools/common/log.hpp"
#include "tools/common/searcher.hpp"
#include "tools/nrphy/commands.hpp"
#include "tools/nrphy/scan_output.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr Hertz kPreferredRates[] = {23040_kHz, 15360_kHz, 30720_kHz, 11520_kHz, 7680_kHz};

/// The share of the rate that a device's filters are trusted to pass.
constexpr double kUsableShare = 0.8;
constexpr Duration kSettling = 5ms;
constexpr Duration kLongestDwell = 1s;

/// The band's raster at the wanted spacings, rising.
std::vector<SsbLocation> band_locations(const Band& band, std::span<const Scs> spacings) {
  std::vector<SsbLocation> locations;
  for (const BurstCase burst_case : burst_cases(band)) {
    if (std::ranges::count(spacings, scs_of(burst_case)) == 0) continue;
    for (const int gscn : band_gscns(band, burst_case)) locations.push_back({frequency_of_gscn(gscn), burst_case});
  }
  if (locations.empty())
    throw InputError(fmt::format("--scs: {} has no SSBs at {}", band.name(), to_string(spacings.front())));
  std::ranges::sort(locations, {}, &SsbLocation::frequency);
  return locations;
}

struct Piece {
  SampleTime time;
  std::span<const std::byte> bytes;
};

/// Listens for as long as `buffer` lasts. Searching is slower than the radio, so it has to come afterwards.
std::vector<Piece> capture(RxStream& stream, std::span<std::byte> buffer, std::size_t piece_bytes) {
  std::vector<Piece> pieces;
  stream.start();
  for (int empty_reads = 0; !buffer.empty();) {
    const RxStream::Block block = stream.read(buffer.first(std::min(piece_bytes, buffer.size())));
    if (block.error != 0) throw RadioError(describe_stream_error(block.error));
    if (block.count == 0 && ++empty_reads == kEmptyReadsToGiveUp) throw RadioError("the radio delivers no samples");
    if (block.count == 0) continue;
    pieces.push_back({block.time, buffer.first(block.count * stream.format().bytes_per_sample())});
    buffer = buffer.subspan(pieces.back().bytes.size());
  }
  return pieces;
}

class BandScan {
 public:
  explicit BandScan(const ScanOptions& options)
      : options_(options), radio_(radio_config(options), Direction::kRx), output_(options) {}

  int run() {
    const std::vector<SsbLocation> locations = band_locations(options_.band, options_.spacings);
    const Scs widest = std::ranges::max(locations, {}, &SsbLocation::scs).scs();
    const Hertz ssb_width = options_.methods.ssb.layout.subcarriers * spacing(widest);
    rate_ = radio_.choose_sample_rate(kPreferredRates, ssb_width);
    if (rate_ < ssb_width.value()) {
      throw InputError(fmt::format("--rate: {:.9g} Msps is too slow for an SSB, which is {} wide", rate_ / 1e6,
                                   to_string(ssb_width)));
    }
    log_warnings(radio_.warnings());

    const Hertz span(std::llround(std::max(0.0, kUsableShare * rate_ - ssb_width.value())));
    for (auto first = locations.begin(); first != locations.end();) {
      const auto last = std::ranges::upper_bound(locations, first->frequency + span, {}, &SsbLocation::frequency);
      show_progress(fmt::format("scanning {} at {}: {}%", options_.band.name(), to_string(first->frequency),
                                100 * (first - locations.begin()) / std::ssize(locations)));
      search({first, last});
      first = last;
    }
    return output_.finish(furthest_);
  }

 private:
  static RadioConfig radio_config(const ScanOptions& options) {
    if (options.dwell > kLongestDwell) throw InputError("--dwell: the limit is " + to_string(kLongestDwell));
    RadioConfig config = options.radio;
    config.sample_rate = options.hints.sample_rate;
    return config;
  }

  void search(std::span<const SsbLocation> locations) {
    const Hertz centre = (locations.front().frequency + locations.back().frequency) / 2;
    radio_.tune(centre);
    output_.tune(centre, rate_);
    std::vector<SearchTarget> targets;
    for (const SsbLocation& location : locations)
      targets.push_back(target_at(location.frequency, location.scs(), centre, options_.max_cfo_ppm));
    Searcher searcher(rate_, std::move(targets), options_.methods);

    // A new stream for each tuning holds no samples of the one before.
    const SampleTime settling = samples_in(kSettling, rate_);
    std::optional<RxStream> stream(radio_);
    const SampleFormat format = stream->format();
    buffer_.resize((settling + samples_in(options_.dwell, rate_)) * format.bytes_per_sample());
    const std::vector<Piece> pieces = capture(*stream, buffer_, settling * format.bytes_per_sample());
    stream.reset();

    for (const Piece& piece : pieces) {
      if (piece.time < settling) continue;
      samples_.resize(piece.bytes.size() / format.bytes_per_sample());
      unpack_samples(piece.bytes, format, samples_);
      for (const UeEvent& event : searcher.search({piece.time, samples_})) output_.add(event);
    }
    for (const UeEvent& event : searcher.search({})) output_.add(event);
    const auto rank = [](const SearchProgress& progress) { return std::pair(progress.stage(), progress.level_dbfs()); };
    if (furthest_.samples == 0 || rank(searcher.progress()) > rank(furthest_)) furthest_ = searcher.progress();
  }

  const ScanOptions& options_;
  Radio radio_;
  double rate_ = 0;
  AlignedVector<std::byte> buffer_;
  Samples samples_;
  ScanOutput output_;
  SearchProgress furthest_;
};

}  // namespace

int scan_band(const ScanOptions& options) { return BandScan(options).run(); }

}  // namespace nrphy
