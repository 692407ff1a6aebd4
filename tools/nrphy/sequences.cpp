#include <fmt/format.h>

#include "config/config.hpp"
#include "phy/dsp/text.hpp"
#include "phy/nr/ssb/sync_figures.hpp"
#include "tools/common/program.hpp"
#include "tools/common/record.hpp"
#include "tools/nrphy/commands.hpp"

namespace nrphy {
namespace {

constexpr int kSmallOffset = 2;

void print_correlations(std::string_view pair, const SyncFigures::Worst& worst, bool json) {
  const int near = worst.linear_up_to(kSmallOffset);
  const int any = worst.linear_up_to(kSyncLength - 1);
  if (!json)
    return print_line(
        fmt::format("{:<8} {:>8} {:>8} {:>12} {:>12}", upper_case(pair), worst.aligned, worst.cyclic, near, any));
  Record record("correlation");
  record.add("pair", pair).add("aligned", worst.aligned).add("cyclic", worst.cyclic);
  print_line(record.add("linear_within_2", near).add("linear", any).json());
}

/// Returns whether it passes.
bool print_raster(const SyncDesign& design, const SequencesOptions& options) {
  if (design.pss_shifts.size() != Pci::kSectors || design.kind == SyncDesign::Kind::kMixed)
    throw InputError("--raster: the rule is for three PSS that are shifts of one sequence");
  std::array<int, Pci::kSectors> shifts{};
  std::ranges::transform(design.pss_shifts, shifts.begin(),
                         [](int shift) { return (shift + kSyncLength) % kSyncLength; });
  std::ranges::sort(shifts);
  const RasterCheck check(shifts, *options.raster, spacing(options.scs));
  std::vector<std::int64_t> remainders;
  for (const Hertz remainder : check.remainders) remainders.push_back(remainder.count());
  Record record("raster");
  record.add("raster_hz", options.raster->count()).add("scs_khz", spacing(options.scs) / 1_kHz);
  record.add("remainders_hz", remainders).add("passes", check.passes);
  print_line(options.json ? record.json()
                          : fmt::format("\nOn a raster of {} at {}, the gaps between the PSS leave {} Hz: {}.",
                                        to_string(*options.raster), to_string(options.scs), fmt::join(remainders, ", "),
                                        check.passes ? "no PSS can pass for another"
                                                     : "one PSS can pass for another at a wrong centre"));
  return check.passes;
}

}  // namespace

int report_sequences(const SequencesOptions& options) {
  Document document = document_of(options.config, options.overrides);
  if (!options.family.empty()) apply_override(document, "cell.sync.family=" + options.family);
  const SyncDesign design = read_receiver_config(std::move(document)).ssb.sync;
  const SyncFigures figures{SyncFamily(design)};

  if (!options.json) {
    print_line("The largest correlations, out of 127, by the offset in subcarriers:");
    print_line(fmt::format("{:<8} {:>8} {:>8} {:>12} {:>12}", "", "NONE", "CYCLIC", "LINEAR TO 2", "LINEAR, ANY"));
  }
  print_correlations("pss-pss", figures.pss_pss, options.json);
  print_correlations("pss-sss", figures.pss_sss, options.json);
  print_correlations("sss-sss", figures.sss_sss, options.json);
  Record record("sss");
  record.add("shifted_copies", figures.shifted_copies)
      .add("cyclic_apart_from_copies", figures.sss_cyclic_apart_from_copies);
  record.add("sidelobe", figures.sss_sidelobe);
  print_line(options.json
                 ? record.json()
                 : fmt::format("\n{} pairs of SSS are shifted copies; all else reaches {}. The largest sidelobe is {}.",
                               figures.shifted_copies, figures.sss_cyclic_apart_from_copies, figures.sss_sidelobe));
  return !options.raster || print_raster(design, options) ? kExitDone : kExitFailed;
}

}  // namespace nrphy
