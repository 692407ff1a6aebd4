#include <fmt/core.h>

#include "phy/dsp/error.hpp"
#include "tools/common/log.hpp"
#include "tools/nrphy/commands.hpp"
#include "tools/nrphy/scan_output.hpp"
#include "tools/nrphy/searcher.hpp"

namespace nrphy {
namespace {

/// With no centre, a frequency error is judged at the top of FR1.
constexpr Hertz kHighestCentre = 7125_MHz;

/// A pipe may never end, so the raster has this long to show a cell: more than the longest SSB period.
constexpr std::chrono::milliseconds kPipeRasterTime(200);

class RecordingScan {
 public:
  explicit RecordingScan(const ScanOptions& options)
      : options_(options), reader_(options.file, options.hints), output_(options) {
    output_.tune(reader_.centre(), reader_.sample_rate());
  }

  int run() {
    const double rate = reader_.sample_rate();
    const std::vector<SearchTarget> everywhere = whole_band_targets(rate, options_.spacings);
    if (everywhere.empty()) {
      const Scs scs = options_.spacings.front();
      throw InputError(fmt::format("{}: {:.9g} Msps is too slow for an SSB, which is {} wide at {}", options_.file,
                                   rate / 1e6, to_string(kSsbSubcarriers * spacing(scs)), to_string(scs)));
    }
    if (options_.ssb_offset) {
      search(hinted_targets(*options_.ssb_offset), "the given offset");
    } else if (!search_raster()) {
      search(everywhere, "the whole band");
    }
    log_warnings(reader_.warnings());
    return output_.finish(progress_);
  }

 private:
  std::vector<SearchTarget> hinted_targets(Hertz offset) const {
    std::vector<SearchTarget> targets;
    const Hertz centre = reader_.centre().value_or(kHighestCentre);
    for (const Scs scs : options_.spacings) {
      if (abs(offset).value() > ssb_offset_limit(scs, reader_.sample_rate())) continue;
      targets.push_back(target_at(centre + offset, scs, centre, options_.max_cfo_ppm));
      if (!reader_.centre() || !gscn_of(centre + offset)) targets.back().nominal.reset();
    }
    if (targets.empty())
      throw InputError(fmt::format("--ssb-offset: an SSB at {} lies outside the recording", to_string(offset)));
    return targets;
  }

  /// Returns whether it found anything. If not, the recording is back at its start.
  bool search_raster() {
    if (!reader_.centre()) return false;
    std::vector<SearchTarget> raster =
        raster_targets(*reader_.centre(), reader_.sample_rate(), options_.spacings, options_.max_cfo_ppm);
    if (raster.empty()) return false;
    reader_.remember();
    search(std::move(raster), "the GSCN raster", true);
    if (!output_.is_empty()) return true;
    reader_.rewind();
    return false;
  }

  /// A search reaches a little past its tolerance, but finds only some of the blocks there. The whole-band search
  /// finds them all.
  bool is_off_raster(const SsbReport& ssb) const {
    const SearchTarget target = target_at(ssb.nominal.value(), ssb.scs, reader_.centre().value(), options_.max_cfo_ppm);
    return std::abs(ssb.offset_hz - target.offset_hz) > target.tolerance_hz + 0.1 * spacing(ssb.scs).value();
  }

  void search(std::vector<SearchTarget> targets, std::string_view where, bool is_raster = false) {
    Searcher searcher(reader_.sample_rate(), std::move(targets), options_.methods);
    const SampleTime patience = samples_in(kPipeRasterTime, reader_.sample_rate());
    TimedSamples block;
    do {
      if (is_raster && output_.is_empty() && !reader_.length() && block.end() > patience) break;
      block = reader_.read();
      for (const UeEvent& event : searcher.search(block)) {
        const auto* const ssb = std::get_if<SsbReport>(&event);
        if (!is_raster || !output_.is_empty() || ssb == nullptr || !is_off_raster(*ssb)) output_.add(event);
      }
      if (is_raster && !output_.is_empty()) reader_.forget();
      if (reader_.length() > 0)
        show_progress(fmt::format("searching {}: {}%", where, 100 * block.time / *reader_.length()));
    } while (!block.samples.empty());
    show_progress("");
    progress_ = searcher.progress();
  }

  const ScanOptions& options_;
  IqReader reader_;
  ScanOutput output_;
  SearchProgress progress_;
};

}  // namespace

int scan_recording(const ScanOptions& options) { return RecordingScan(options).run(); }

}  // namespace nrphy
