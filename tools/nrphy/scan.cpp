#include <fmt/core.h>

#include "phy/dsp/error.hpp"
#include "tools/common/log.hpp"
#include "tools/common/searcher.hpp"
#include "tools/nrphy/commands.hpp"
#include "tools/nrphy/scan_output.hpp"
#include "tools/nrphy/scan_picture.hpp"

namespace nrphy {
namespace {

/// With no centre, a frequency error is judged at the top of FR1.
constexpr Hertz kHighestCentre = 7125_MHz;
/// How long a way of searching has to show a cell, where it cannot have all: more than the longest SSB period.
constexpr std::chrono::milliseconds kTrialTime(200);

/// One way of searching a recording.
struct ScanPass {
  std::vector<SearchTarget> targets;
  std::string where;
  bool is_raster = false;
  bool is_trial = false;
  bool swaps = false;
};

class RecordingScan {
 public:
  explicit RecordingScan(const ScanOptions& options)
      : options_(options), reader_(options.file, options.hints), output_(options) {
    output_.tune(reader_.centre(), reader_.sample_rate());
    check_plot_path(options.plot);
  }

  int run() {
    const std::vector<ScanPass> all = passes();
    reader_.remember();
    for (const ScanPass& pass : all) {
      if (&pass != &all.front()) reader_.rewind();
      if (&pass == &all.back()) reader_.forget();
      search(pass);
      if (output_.is_empty()) continue;
      if (pass.swaps)
        log_warning("its I and Q are swapped, or its spectrum is mirrored. They were read the other way round");
      break;
    }
    log_warnings(warnings_);
    if (picture_) picture_->save(options_.plot, options_.file);
    return output_.finish(progress_);
  }

 private:
  /// In the order in which they are tried, until one finds something. A pipe may never end, so there all but the last
  /// are trials.
  std::vector<ScanPass> passes() const {
    const double rate = reader_.sample_rate();
    std::vector<ScanPass> all = {{whole_band_targets(rate, options_.spacings), "the whole band"}};
    if (all[0].targets.empty()) {
      const Scs scs = options_.spacings.front();
      throw InputError(fmt::format("{}: {:.9g} Msps is too slow for an SSB, which is {} wide at {}", options_.file,
                                   rate / 1e6, to_string(kSsbSubcarriers * spacing(scs)), to_string(scs)));
    }
    if (options_.ssb_offset) {
      all = {{hinted_targets(*options_.ssb_offset), "the given offset"}};
    } else if (reader_.centre()) {
      const auto raster = raster_targets(*reader_.centre(), rate, options_.spacings, options_.max_cfo_ppm);
      if (!raster.empty()) all.insert(all.begin(), {raster, "the GSCN raster", true});
    }

    const ScanPass last = all.back();
    for (ScanPass pass : std::vector(all)) {
      pass.where += " with I and Q swapped";
      pass.is_trial = pass.swaps = true;
      all.push_back(pass);
    }
    if (reader_.progress()) return all;
    for (ScanPass& pass : all) pass.is_trial = true;
    all.push_back(last);
    return all;
  }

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

  /// A search reaches a little past its tolerance, but finds only some of the blocks there. The whole-band search
  /// finds them all.
  bool is_off_raster(const SsbReport& ssb) const {
    const SearchTarget target = target_at(ssb.nominal.value(), ssb.scs, reader_.centre().value(), options_.max_cfo_ppm);
    return std::abs(ssb.offset_hz - target.offset_hz) > target.tolerance_hz + 0.1 * spacing(ssb.scs).value();
  }

  void search(const ScanPass& pass) {
    const double rate = reader_.sample_rate();
    Searcher searcher(rate, pass.targets, options_.methods);
    std::unique_ptr<ScanPicture> picture;
    if (!options_.plot.empty())
      picture = std::make_unique<ScanPicture>(rate, reader_.centre(), options_.methods.ssb, searcher);
    reader_.swap(pass.swaps);

    TimedSamples block;
    do {
      if (pass.is_trial && output_.is_empty() && block.end() > samples_in(kTrialTime, rate)) break;
      block = reader_.read();
      if (picture) picture->add(block);
      for (const UeEvent& event : searcher.search(block)) {
        const auto* const ssb = std::get_if<SsbReport>(&event);
        if (pass.is_raster && output_.is_empty() && ssb != nullptr && is_off_raster(*ssb)) continue;
        output_.add(event);
        if (picture && ssb != nullptr) picture->add(*ssb);
      }
      if (!output_.is_empty()) reader_.forget();
      show_progress(reader_.progress()
                        ? fmt::format("searching {}: {:.0f}%", pass.where, 100 * *reader_.progress())
                        : fmt::format("searching {}: {:.1f}s", pass.where, static_cast<double>(block.end()) / rate));
    } while (!block.samples.empty());
    show_progress("");

    if (pass.swaps && output_.is_empty()) return;
    progress_ = searcher.progress();
    warnings_ = reader_.warnings();
    picture_ = std::move(picture);
  }

  const ScanOptions& options_;
  IqReader reader_;
  ScanOutput output_;
  // Of the pass that counts.
  SearchProgress progress_;
  std::vector<std::string> warnings_;
  std::unique_ptr<ScanPicture> picture_;
};

}  // namespace

int scan_recording(const ScanOptions& options) { return RecordingScan(options).run(); }

}  // namespace nrphy
