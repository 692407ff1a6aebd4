#include "phy/broadcast/layout_check.hpp"

#include <fmt/core.h>

#include "phy/broadcast/block_code.hpp"
#include "phy/broadcast/control_data.hpp"
#include "phy/broadcast/head.hpp"

namespace nrphy::broadcast {
namespace {

/// Times that differ at all differ by more than this.
constexpr double kTickRounding = 1e-6;
constexpr std::int64_t kMaxBlocks = 1 << 23;

const char* time_problem(const Partition& partition, int head_ticks, int frame_ticks) noexcept {
  const Waveform& waveform = partition.waveform;
  if (waveform.samples_per_tick < 1) return "its sampling rate is zero";
  if (waveform.fft_size < 64 || waveform.fft_size > kMaxFftSize) return "an FFT has 64 to 65536 points";
  if (waveform.prefix < 1 || waveform.prefix > waveform.fft_size) return "a prefix is 1 sample to a whole symbol";
  if (waveform.symbol_seconds() > kLongestSymbolSeconds) return "a symbol lasts longer than 12 ms";
  if (waveform.spacing() > 120e3) return "its subcarriers are more than 120 kHz apart";
  if (partition.symbols < 1) return "it has no symbols";
  if (partition.listed.any() &&
      (partition.cluster_symbols > 0 || static_cast<int>(partition.listed.count()) != partition.symbols))
    return "listed symbols must be as many as it has, and not be in clusters too";
  if (partition.cluster_symbols > 0) {
    if (partition.cluster_symbols * waveform.symbol_ticks() > partition.cluster_ticks + kTickRounding)
      return "a cluster of symbols is longer than its period";
    if (partition.symbols > kMaxClusters * partition.cluster_symbols) return "it has more than 256 clusters in time";
  }
  if (partition.start_tick < head_ticks) return "it starts before the control data ends";
  return partition.end_tick() > frame_ticks + kTickRounding ? "it ends after the frame does" : nullptr;
}

const char* frequency_problem(const Partition& partition, double width_hz) noexcept {
  const Carriers& carriers = partition.carriers;
  if (StripeMap copy = partition.stripes; !copy.complete() || copy.table != partition.stripes.table)
    return "its stripe mapping is not a permutation of 2 to 64 stripes";
  if (carriers.count < 1 || carriers.count % partition.stripes.width != 0)
    return "its subcarriers are not a whole number of sub-bands";
  if (partition.sub_bands() > kMaxSubBands) return "it has more than 16384 sub-bands";
  if (carriers.first == 0) return "its first subcarrier is DC";
  if (carriers.cluster > 0) {
    if (carriers.cluster > carriers.period || carriers.cluster % partition.stripes.width != 0)
      return "a cluster of subcarriers must be whole sub-bands, and fit its period";
    if (carriers.count > kMaxClusters * carriers.cluster) return "it has more than 256 clusters in frequency";
  }
  if (2 * carriers.reach() > kLargestOccupancy * partition.waveform.fft_size)
    return "it reaches beyond the middle 80% of its FFT";
  if (2 * partition.reach_hz() > width_hz) return "it reaches beyond the channel";
  return partition.doppler_percent < 1 ? "its Doppler limit is zero" : nullptr;
}

/// Whether two rising lists of intervals meet. `next` returns the interval that starts at an index, and the index
/// after.
template <typename Next>
bool intervals_meet(const Partition& a, int a_size, const Partition& b, int b_size, Next next) noexcept {
  for (int i = 0, j = 0; i < a_size && j < b_size;) {
    const auto [a_low, a_high, after_i] = next(a, i);
    const auto [b_low, b_high, after_j] = next(b, j);
    if (std::max(a_low, b_low) + kTickRounding < std::min(a_high, b_high)) return true;
    a_high < b_high ? i = after_i : j = after_j;
  }
  return false;
}

bool overlap(const Partition& a, const Partition& b) noexcept {
  const auto ticks = [](const Partition& partition, int symbol) {
    const Segment segment = partition.segment_of(symbol);
    return std::tuple(segment.start_tick, segment.start_tick + segment.count * partition.waveform.symbol_ticks(),
                      segment.end());
  };
  const auto hertz = [](const Partition& partition, int logical) {
    const Carriers::Run run = partition.carriers.run_from(logical);
    const double spacing = partition.waveform.spacing();
    return std::tuple((run.bin - 0.5) * spacing, (run.bin + run.count - 0.5) * spacing, logical + run.count);
  };
  return intervals_meet(a, a.carriers.count, b, b.carriers.count, hertz) &&
         intervals_meet(a, a.symbols, b, b.symbols, ticks);
}

const char* allocation_problem(const BlockAllocation& allocation, const Partition& partition) noexcept {
  if (allocation.blocks < 1 || allocation.stripes < 1) return "it has no cells";
  if (allocation.first_stripe < 1 || allocation.first_stripe + allocation.stripes > partition.stripes.width)
    return "its stripes take in the pilot, or lie beyond the sub-band";
  for (const Pattern& pattern : {allocation.sub_bands, allocation.symbols}) {
    if (pattern.cluster < 1 || pattern.cluster > pattern.period) return "a cluster is empty, or longer than its period";
  }
  if (allocation.sub_bands.first >= partition.sub_bands()) return "its first sub-band is beyond the partition";
  const bool fits = allocation.symbol_of(allocation.blocks - 1, partition.sub_bands()) < partition.symbols;
  return fits ? nullptr : "its blocks run past the partition's last symbol";
}

/// The first of a partition's services to claim a cell that an earlier one has, or -1.
int first_intruder(std::span<const Service> services, const Partition& partition) noexcept {
  if (services.size() < 2) return -1;
  FixedVector<BlockCursor, kMaxServices> cursors;
  for (const Service& service : services) cursors.push_back({service.allocation, partition.sub_bands()});
  std::array<Word, kMaxSubBands> taken;
  for (int symbol = 0; symbol < partition.symbols; ++symbol) {
    std::fill_n(taken.begin(), partition.sub_bands(), 0);
    for (int i = 0; i < std::ssize(services); ++i) {
      const Word stripes = low_bits(services[i].allocation.stripes) << services[i].allocation.first_stripe;
      Word shared = 0;
      cursors[i].advance(symbol, [&](int sub_band) {
        shared |= taken[sub_band] & stripes;
        taken[sub_band] |= stripes;
      });
      if (shared != 0) return i;
    }
  }
  return -1;
}

std::optional<LayoutProblem> partition_problem(const FrameLayout& layout) noexcept {
  const int head_ticks = Head(layout.preamble).ticks(control_blocks(layout));
  std::int64_t blocks = 0;
  for (int i = 0; i < std::ssize(layout.partitions); ++i) {
    const Partition& partition = layout.partitions[i];
    if (const char* const cause = time_problem(partition, head_ticks, layout.ticks())) return {{cause, i}};
    if (const char* const cause = frequency_problem(partition, layout.width_hz())) return {{cause, i}};
    for (int j = 0; j < i; ++j) {
      if (overlap(partition, layout.partitions[j])) return {{"it overlaps an earlier partition", i}};
    }
    blocks += std::int64_t{partition.sub_bands()} * partition.symbols;
  }
  if (blocks > kMaxBlocks) return {{"the frame has more than 8388608 blocks; shorten it, or widen its sub-bands"}};
  return std::nullopt;
}

std::optional<LayoutProblem> service_problem(const FrameLayout& layout) noexcept {
  const std::span<const Service> services(layout.services);
  std::int64_t interleaved = 0;
  for (int i = 0, first = 0; i < std::ssize(services); ++i) {
    const Service& service = services[i];
    const Partition& partition = layout.partitions[service.partition];
    if (layout.service(service.id) != &service) return {{"another service has its id", -1, i}};
    if (const char* const cause = allocation_problem(service.allocation, partition)) return {{cause, -1, i}};
    if (const char* const cause = coding_problem(service)) return {{cause, -1, i}};
    interleaved += Coding(service).largest_group_bits();
    if (interleaved > kMaxInterleavedBits)
      return {{"the interleavers would hold more than 16777216 bits; lower its depth", -1, i}};

    if (i + 1 < std::ssize(services) && services[i + 1].partition == service.partition) continue;
    if (const int intruder = first_intruder(services.subspan(first, i + 1 - first), partition); intruder >= 0)
      return {{"it shares cells with an earlier service", -1, first + intruder}};
    first = i + 1;
  }
  return std::nullopt;
}

}  // namespace

std::optional<LayoutProblem> find_problem(const FrameLayout& layout) noexcept {
  if (layout.partitions.empty()) return {{"a frame needs a partition"}};
  for (int i = 0, earlier = 0; i < std::ssize(layout.services); earlier = layout.services[i++].partition) {
    if (layout.services[i].partition < earlier || layout.services[i].partition >= std::ssize(layout.partitions))
      return {{"services must be in the order of their partitions", -1, i}};
  }
  // From here on, every value is known to fit its field.
  if (const std::optional<LayoutProblem> problem = find_control_problem(layout)) return problem;
  if (layout.width_hz() < Head::kWidthHz) return {{"the channel is narrower than the preamble's 4.32 MHz"}};
  if (const std::optional<LayoutProblem> problem = partition_problem(layout)) return problem;
  return service_problem(layout);
}

std::optional<LayoutProblem> find_rate_problem(const FrameLayout& layout, double sample_rate) noexcept {
  for (int i = 0; i < std::ssize(layout.partitions); ++i) {
    if (2 * layout.partitions[i].reach_hz() > kLargestOccupancy * sample_rate)
      return {{"it reaches beyond the middle 80% of the radio's sample rate", i}};
  }
  return std::nullopt;
}

std::string describe(const LayoutProblem& problem, const FrameLayout& layout) {
  if (problem.service >= 0) return fmt::format("service {}: {}", layout.services[problem.service].id, problem.cause);
  if (problem.partition >= 0)
    return fmt::format("partition {}: {}", partition_letter(problem.partition), problem.cause);
  return problem.cause;
}

}  // namespace nrphy::broadcast
